import { adminToken, api, newUser } from './helpers.js';

describe('Users', () => {
  it('signs in with a new account', async () => {
    const user = newUser();
    await api.post('/users', user);
    await browser.url('/');
    await $('[data-ready]').waitForExist();
    await $('[name=email]').setValue(user.email);
    await $('[name=password]').setValue(user.password);
    await $('button=Sign in').click();
    await expect($('output')).toHaveText(`Signed in as ${user.email}`);
  });

  for (const nth of ['first', 'second']) {
    it(`is the admin, the ${nth} time`, async () => {
      await browser.url(`/?me&token=${await adminToken()}`);
      await expect($('h1')).toHaveText('admin@shop.test');
    });
  }
});
