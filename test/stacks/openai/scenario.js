export default async function (I) {
  await I.amOnPage('/');
  await I.fillIn('key', 'sk-test-Vq7mZ2xKd94LbT0wHc6RyN3uJf8A');
  await I.press('Use this key');

  await I.fillIn('question', 'Name a prime');
  await I.press('Ask');
  await I.waitForTexts('#states li', 'Streaming', 'Finished');
  await I.waitForTexts('#answers li', 'Seven is a prime.');

  // This answer never ends.
  await I.fillIn('question', 'Name them all');
  await I.press('Ask');
  await I.waitForTexts('#answers li', 'Seven is a prime.', 'Two, three, five');
  await I.waitForTexts('#states li', 'Streaming', 'Finished', 'Streaming');
  await I.press('Stop');
  await I.waitForTexts('#states li', 'Streaming', 'Finished', 'Streaming', 'Stopped');
  await I.waitForTexts('#answers li', 'Seven is a prime.', 'Two, three, five');
}
