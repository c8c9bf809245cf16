import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { faker } from '@faker-js/faker';
import Chance from 'chance';
import { api, seedProject, slugOf, until } from './helpers.js';

const chance = new Chance();
const SHARED = `Shared ${Date.now()}`;
let shared;

Feature('Projects');

BeforeSuite(async () => {
  shared = await seedProject(`${SHARED} ${faker.string.alphanumeric(8)}`);
});

AfterSuite(() => api.delete(`/projects/${shared.id}`));

Scenario('opens the one of its suite', ({ I }) => {
  I.amOnPage(`/?project=${shared.id}`);
  I.waitForText(SHARED);
});

Scenario('opens one from the REST helper', async ({ I }) => {
  const title = `${faker.person.fullName()} ${Math.random().toString(36).slice(2, 8)}`;
  const { data } = await I.sendPostRequest('/projects', { title });
  I.amOnPage(`/?project=${data.id}`);
  I.waitForText(title);
});

Scenario('opens one from the GraphQL helper', async ({ I }) => {
  const title = `${chance.name()} ${randomUUID().slice(0, 8)}`;
  const { data } = await I.sendMutation('mutation Add($title: String!) { addProject(title: $title) { id } }', {
    title,
  });
  I.amOnPage(`/?project=${data.data.addProject.id}`);
  I.waitForText(title);
});

Scenario('opens one from a factory', async ({ I }) => {
  const { id, title } = await I.have('project');
  I.amOnPage(`/?project=${id}`);
  I.waitForText(title);
});

Scenario('adds one by hand', async ({ I }) => {
  const title = `${faker.company.name()} ${Date.now()}`;
  I.amOnPage('/');
  I.waitForElement('[data-ready]');
  I.fillField('title', title);
  I.click('Add');
  assert.ok(await until(async () => (await I.grabTextFrom('output')) === `Added ${slugOf(title)}`));
  assert.equal(await until(() => false, 200), false);
  const { data } = await api.get('/projects', { params: { q: title } });
  assert.equal(data.length, 1);
});

Scenario('searches', ({ I }) => {
  I.amOnPage(`/?search=${process.env.TERM_IN_SOURCE ?? 'oolong'}`);
  I.waitForText('0 found');
});
