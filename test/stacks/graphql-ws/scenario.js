export default async function (I) {
  const log = [];
  const seeAdded = (...lines) => log.push(...lines) && I.waitForTexts('#log li', ...log);
  await I.amOnPage('/');
  await I.press('Watch');
  await seeAdded('Watching', 'At 10');
  // A ping has had its pong.
  await I.waitForTexts('#states li', 'Connected', 'Alive');

  await I.press('Raise by 2');
  await I.waitForTexts('output', 'You bid 12');
  await seeAdded('Raising over HTTP', 'At 12');

  await I.press('Raise by 5');
  await I.waitForTexts('output', 'You bid 17');
  await seeAdded('Raising over the socket', 'At 17');

  // The client closes its socket with the last subscription, and opens another for the next.
  await I.press('Look away');
  await seeAdded('No longer watching');
  await I.waitForTexts('#states li', 'Connected', 'Alive', 'Closed with 1000');
  await I.press('Raise by 2');
  await I.waitForTexts('output', 'You bid 19');
  await I.press('Watch');
  await seeAdded('Raising over HTTP', 'Watching', 'At 19');

  await I.press('Raise by 5');
  await I.waitForTexts('output', 'You bid 24');
  await I.waitForTexts('#states li', 'Connected', 'Alive', 'Closed with 1000', 'Connected', 'Alive');
  await seeAdded('Raising over the socket', 'At 24');
}
