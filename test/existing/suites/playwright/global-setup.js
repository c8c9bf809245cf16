import { faker } from '@faker-js/faker';
import { chromium } from '@playwright/test';
import { api, seedProject } from './helpers.js';

export default async function setUp({ projects: [{ use }] }) {
  const project = await seedProject(`Global ${faker.string.alphanumeric(10)}`);
  process.env.GLOBAL_PROJECT = JSON.stringify(project);
  const browser = await chromium.launch(use.launchOptions);
  const page = await browser.newPage();
  await page.goto(`${use.baseURL}/?project=${project.id}`);
  await page.getByText(project.title).waitFor();
  await browser.close();
  return () => api.delete(`/projects/${project.id}`);
}
