export default async function (I) {
  await I.amOnPage('/');
  // Only the backend's flags name a checkout, so replay must answer both requests for them, each with its own.
  await I.waitForTexts('h1', 'Checkout: classic');
  await I.fillIn('password', 'juniper-easel-2946');
  await I.press('Sign in');
  await I.waitForTexts('h1', 'Checkout: express');

  await I.press('Order');
  await I.waitForTexts('#orders li', 'Order 1, express');
  // The remote config moved the reports here.
  await I.waitForSuccessOf('/i/v0/e/');

  // The page that is left reports by beacon.
  await I.amOnPage('/');
  await I.waitForTexts('h1', 'Checkout: express');
}
