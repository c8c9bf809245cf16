export default async function (I) {
  await I.amOnPage('/');
  await I.fillIn('password', 'larder&shelf/4408');
  await I.press('Sign in');
  await I.waitForTexts('h1', 'Syncing');
  await I.waitForTexts('#local li', 'Bread: needed', 'Milk: bought');

  // The page reads the server's copy after each push.
  await I.fillIn('name', 'Eggs');
  await I.press('Add');
  await I.waitForTexts('#remote li', 'Bread: needed', 'Eggs: needed', 'Milk: bought');

  await I.press('Buy');
  await I.waitForTexts('#remote li', 'Bread: needed', 'Eggs: bought', 'Milk: bought');
  await I.waitForTexts('#local li', 'Bread: needed', 'Eggs: bought', 'Milk: bought');
  await I.waitForTexts('h1', 'Syncing');
}
