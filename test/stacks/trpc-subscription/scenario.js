export default async function (I) {
  const log = [];
  const seeAdded = (...lines) => log.push(...lines) && I.waitForTexts('#log li', ...log);
  await I.amOnPage('/');
  await I.fillIn('password', 'quiet-stairwell-7310');
  await I.press('Sign in');
  await I.waitForTexts('h1', 'Grace sees 1');
  await seeAdded('The lift is out of order');

  await I.fillIn('text', 'An engineer is coming');
  await I.press('Post');
  await I.waitForTexts('h1', 'Grace sees 2');
  await seeAdded('Posting', 'An engineer is coming');

  await I.fillIn('text', 'The lift works');
  await I.press('Post');
  await I.waitForTexts('h1', 'Grace sees 3');
  await seeAdded('Posting', 'The lift works');

  // tRPC calls an open subscription pending. A stream that ended would add a state.
  await I.waitForTexts('#states li', 'connecting', 'pending');
}
