import { adminToken, api, newUser, randomText } from './helpers.js';

Feature('Users');

Scenario('signs in with a new account', async ({ I }) => {
  for (const user of [newUser(), { ...newUser(), password: `Pw1!${randomText(12)}` }]) {
    await api.post('/users', user);
    I.amOnPage('/');
    I.waitForElement('[data-ready]');
    I.fillField('email', user.email);
    I.fillField('password', user.password);
    I.click('Sign in');
    await I.waitForText(`Signed in as ${user.email}`);
  }
});

for (const nth of ['first', 'second']) {
  Scenario(`is the admin, the ${nth} time`, async ({ I }) => {
    I.amOnPage(`/?me&token=${await adminToken()}`);
    I.waitForText('admin@shop.test');
  });
}
