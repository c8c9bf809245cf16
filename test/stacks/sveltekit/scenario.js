import assert from 'node:assert/strict';

export default async function (I) {
  const loadedAt = () => I.executeScript(() => performance.timeOrigin);
  await I.amOnPage('/');
  const firstLoad = await loadedAt();
  await I.fillIn('password', 'bramble-anchor-5274');
  await I.press('Sign in');
  await I.waitForTexts('main li, main p', 'Buy tea', '1 in all');

  await I.fillIn('text', 'Buy jam');
  await I.press('Add');
  await I.waitForTexts('output', 'Saved as note 2');
  await I.waitForTexts('main li, main p', 'Buy tea', 'Buy jam', '2 in all');

  // No document holds the token: it comes in __data.json alone.
  await I.press('Account');
  await I.waitForTexts('h1', 'Signed in as Ada');
  await I.press('Notes');
  await I.waitForTexts('main li, main p', 'Buy tea', 'Buy jam', '2 in all');

  // The router hides a wrong answer by loading the whole page.
  assert.equal(await loadedAt(), firstLoad, 'A link loaded a new document.');
}
