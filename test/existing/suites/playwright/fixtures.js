import { faker } from '@faker-js/faker';
import { test as base } from '@playwright/test';
import { API } from './helpers.js';

export const test = base.extend({
  account: [
    async ({ playwright }, use) => {
      const request = await playwright.request.newContext();
      const email = `worker${test.info().parallelIndex}@shop.test`;
      const { token } = await (
        await request.post(`${API}/login`, { data: { email, password: 'any-old-password' } })
      ).json();
      await use({ email, token });
      await request.post(`${API}/reset`);
    },
    { scope: 'worker' },
  ],
  project: async ({ request }, use) => {
    const title = `${faker.commerce.productName()} ${crypto.randomUUID()}`;
    const project = await (await request.post(`${API}/projects`, { data: { title } })).json();
    await use(project);
    await request.delete(`${API}/projects/${project.id}`);
  },
});
