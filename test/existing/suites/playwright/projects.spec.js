import { faker } from '@faker-js/faker';
import { expect } from '@playwright/test';
import { test } from './fixtures.js';
import { API, api, seedProject, slugOf } from './helpers.js';

const SHARED = `Shared ${Date.now()}`;

for (const kind of ['Tea', 'Coffee']) {
  test.describe(kind, () => {
    let shared;

    test.beforeAll(async () => {
      shared = await seedProject(`${kind} ${SHARED} ${faker.string.alphanumeric(8)}`);
    });

    test.afterAll(() => api.delete(`/projects/${shared.id}`));

    test('opens the one of its suite', async ({ page }) => {
      await page.goto(`/?project=${shared.id}`);
      await expect(page.locator('h1')).toContainText(`${kind} ${SHARED}`);
    });
  });
}

test('opens the one of the global set-up', async ({ page }) => {
  const { id, title } = JSON.parse(process.env.GLOBAL_PROJECT);
  await page.goto(`/?project=${id}`);
  await expect(page.locator('h1')).toHaveText(title);
});

test('changes an answer on its way', async ({ project, page }) => {
  await page.route('**/projects/*', async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, json: { title: `${(await response.json()).title}!` } });
  });
  await page.goto(`/?project=${project.id}`);
  await expect(page.locator('h1')).toHaveText(`${project.title}!`);
});

test('adds one by hand', async ({ page }) => {
  const title = `${faker.person.fullName()} ${Math.random().toString(36).slice(2, 8)}`;
  await page.goto('/');
  await page.locator('[data-ready]').waitFor({ state: 'attached' });
  await page.locator('[name=title]').fill(title);
  await page.getByText('Add', { exact: true }).click();
  await expect(page.locator('output')).toHaveText(`Added ${slugOf(title)}`);
  expect(await (await page.request.get(`${API}/projects`, { params: { q: title } })).json()).toHaveLength(1);
});

test('searches', async ({ page }) => {
  await page.goto(`/?search=${process.env.TERM_IN_SOURCE ?? 'oolong'}`);
  await expect(page.locator('h1')).toHaveText('0 found');
});

test('has a known bug', async ({ page }) => {
  test.fail();
  await page.goto(`/?search=${process.env.TERM_IN_SOURCE ?? 'oolong'}`);
  await page.waitForLoadState('networkidle');
  expect(await page.locator('h1').textContent()).toBe('1 found');
});

test.describe.serial('News', () => {
  let page;

  test.beforeAll(async ({ browser }) => {
    page = await browser.newPage();
    await page.goto('/?news');
    await expect(page.locator('#news')).toHaveText('Listening');
  });

  test.afterAll(() => page.close());

  for (const nth of ['first', 'second']) {
    test(`hears of the ${nth}`, async () => {
      const { title } = await seedProject(`News ${faker.string.alphanumeric(10)}`);
      await expect(page.locator('#news')).toHaveText(`New: ${title}`);
    });
  }
});
