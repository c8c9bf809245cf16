import { chromium, expect } from '@playwright/test';
import { test } from './fixtures.js';
import { adminToken, api, newUser } from './helpers.js';

test('signs in with a new account', async ({ baseURL, launchOptions }, info) => {
  const user = newUser();
  await api.post('/users', user);
  const context = await chromium.launchPersistentContext(info.outputPath('profile'), launchOptions);
  const page = await context.newPage();
  await page.goto(baseURL);
  await page.locator('[data-ready]').waitFor({ state: 'attached' });
  await page.locator('[name=email]').fill(user.email);
  await page.locator('[name=password]').fill(user.password);
  await page.getByText('Sign in').click();
  await expect(page.locator('output')).toHaveText(`Signed in as ${user.email}`);
  await context.close();
});

for (const nth of ['first', 'second']) {
  test(`is the admin, the ${nth} time`, async ({ page }) => {
    await page.goto(`/?me&token=${await adminToken()}`);
    await expect(page.locator('h1')).toHaveText('admin@shop.test');
  });

  test(`has its worker's account, the ${nth} time`, async ({ page, account }) => {
    await page.goto(`/?me&token=${account.token}`);
    await expect(page.locator('h1')).toHaveText(account.email);
  });
}

test.describe(() => {
  test.use({ storageState: 'admin.json' });

  test("has the set-up project's session", async ({ page }) => {
    await page.goto('/?me');
    await expect(page.locator('h1')).toHaveText('admin@shop.test');
  });
});
