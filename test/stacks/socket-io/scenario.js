export default async function (I) {
  // An invitation link. Its token travels only in the socket's `auth` payload.
  await I.amOnPage('/#Jd8sK2vQ7nXw4TzB9mLc5RfY');
  await I.waitForTexts('h1', 'Joined');
  await I.waitForTexts('li', 'Grace: Anyone here?');

  await I.fillIn('text', 'Hello');
  await I.press('Say');
  await I.waitForTexts('output', 'Delivered as number 2');
  await I.waitForTexts('li', 'Grace: Anyone here?', 'Ada: Hello');

  await I.fillIn('text', 'Lunch is ready');
  await I.press('Announce');
  await I.waitForTexts('li', 'Grace: Anyone here?', 'Ada: Hello', 'Notice: Lunch is ready');

  await I.fillIn('text', 'Coming');
  await I.press('Say');
  await I.waitForTexts('output', 'Delivered as number 4');
  await I.waitForTexts('li', 'Grace: Anyone here?', 'Ada: Hello', 'Notice: Lunch is ready', 'Ada: Coming');
  await I.waitForTexts('h1', 'Joined');
}
