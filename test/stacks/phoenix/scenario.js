export default async function (I) {
  const log = [];
  const seeAdded = (...lines) => log.push(...lines) && I.waitForTexts('#log li', ...log);
  await I.amOnPage('/');
  await I.fillIn('password', 'medlar-lantern-8053');
  await I.press('Sign in');
  await I.waitForTexts('#joined li', 'Kitchen', 'Ada');
  await I.press('Read');
  await I.waitForTexts('#notes li', 'Buy tea');

  await I.press('Add jam');
  await I.waitForTexts('output', '2 notes');
  await seeAdded('Adding', 'Buy jam', 'Thanks for note 2');
  await I.press('Read');
  await I.waitForTexts('#notes li', 'Buy tea', 'Buy jam');

  // One channel goes on after the other is left.
  await I.press('Mute');
  await seeAdded('Muted');
  await I.press('Add oats');
  await I.waitForTexts('output', '3 notes');
  await seeAdded('Adding', 'Buy oats');
  await I.press('Read');
  await I.waitForTexts('#notes li', 'Buy tea', 'Buy jam', 'Buy oats');
  await I.waitForTexts('#states li', 'Open');
}
