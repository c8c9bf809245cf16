import { expect, test } from '@playwright/test';

test('greets in its language', async ({ page, locale }) => {
  await page.goto('/');
  await expect(page.locator('h1')).toHaveText(locale === 'de' ? 'Hallo' : 'Hello');
});

for (const name of ['ada', 'bob']) {
  test(`mentions @${name}`, async ({ page }) => {
    await page.goto(`/?search=${name}@`);
    await expect(page.locator('h1')).toHaveText('0 found');
  });
}
