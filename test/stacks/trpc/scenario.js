export default async function (I) {
  await I.amOnPage('/');
  await I.waitForTexts('h1', 'Grace');
  await I.waitForTexts('output', '1 open');
  await I.waitForTexts('li', 'Door squeaks: open');

  await I.fillIn('title', 'Tap drips');
  await I.press('Create');
  await I.waitForTexts('h2', 'Tap drips is open');
  await I.waitForTexts('output', '2 open');
  // Marked only if the list has the id that the page made.
  await I.waitForTexts('[aria-current=true]', 'Tap drips: open');

  await I.press('Close');
  await I.waitForTexts('h2', 'Tap drips is closed');
  await I.waitForTexts('output', '1 open');
  await I.waitForTexts('li', 'Door squeaks: open', 'Tap drips: closed');

  await I.press('Door squeaks');
  await I.waitForTexts('h2', 'Door squeaks is open');
}
