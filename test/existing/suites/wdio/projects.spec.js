import { faker } from '@faker-js/faker';
import { api, seedProject, slugOf } from './helpers.js';

const SHARED = `Shared ${Date.now()}`;

describe('Projects', () => {
  let shared;

  before(async () => {
    shared = await seedProject(`${SHARED} ${faker.string.alphanumeric(8)}`);
  });

  after(() => api.delete(`/projects/${shared.id}`));

  it('opens the one of its suite', async () => {
    await browser.url(`/?project=${shared.id}`);
    await expect($('h1')).toHaveText(expect.stringContaining(SHARED));
  });

  it('adds one by hand', async () => {
    const title = `${faker.person.fullName()} ${Math.random().toString(36).slice(2, 8)}`;
    await browser.url('/');
    await $('[data-ready]').waitForExist();
    await $('[name=title]').setValue(title);
    await $('button=Add').click();
    await expect($('output')).toHaveText(`Added ${slugOf(title)}`);
    expect((await api.get('/projects', { params: { q: title } })).data).toHaveLength(1);
  });

  it('searches', async () => {
    await browser.url(`/?search=${process.env.TERM_IN_SOURCE ?? 'oolong'}`);
    await expect($('h1')).toHaveText('0 found');
  });
});
