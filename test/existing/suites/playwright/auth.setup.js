import { expect, test } from '@playwright/test';

test('signs the admin in', async ({ page }) => {
  await page.goto('/');
  await page.locator('[data-ready]').waitFor({ state: 'attached' });
  await page.locator('[name=email]').fill('admin@shop.test');
  await page.locator('[name=password]').fill(process.env.ADMIN_PASSWORD);
  await page.getByText('Sign in').click();
  await expect(page.locator('output')).toHaveText('Signed in as admin@shop.test');
  await page.context().storageState({ path: 'admin.json' });
});
