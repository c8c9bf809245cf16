import assert from 'node:assert/strict';

export default async function (I) {
  const loadedAt = () => I.executeScript(() => performance.timeOrigin);
  await I.amOnPage('/');
  await I.waitForTexts('output', '0', '0');
  const firstLoad = await loadedAt();

  // Both actions post the same body to the same URL.
  await I.press('Add tea');
  await I.waitForTexts('output', '1', '0');
  await I.press('Add tea');
  await I.waitForTexts('output', '2', '0');
  await I.press('Cart');
  await I.waitForTexts('h1', 'Total: 8');

  await I.press('Shop');
  await I.waitForTexts('output', '2', '0');
  await I.press('Remove tea');
  await I.waitForTexts('output', '1', '0');
  await I.press('Tea');
  await I.waitForTexts('h1', 'Tea: 1 in the cart');
  // These two come in either order, so only a header tells them apart.
  await I.waitForTexts('main p', 'In stock: 11', 'From: Assam');
  await I.press('Cart');
  await I.waitForTexts('h1', 'Total: 4');

  await I.press('Account');
  await I.fillIn('password', 'marmalade-spoon-3956');
  await I.press('Sign in');
  await I.waitForTexts('h1', 'Signed in as Ada');

  // The router hides a wrong answer by loading the whole page.
  assert.equal(await loadedAt(), firstLoad, 'A link loaded a new document.');

  // Now the payload with the token comes inside the document.
  await I.refreshPage();
  await I.waitForTexts('h1', 'Signed in as Ada');
}
