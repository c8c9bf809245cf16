export default async function (I) {
  await I.amOnPage('/');
  await I.fillIn('password', 'sloe-trumpet-6190');
  await I.press('Sign in');
  // A heart-beat has come.
  await I.waitForTexts('#states li', 'Connected', 'Alive');
  await I.press('Read');
  await I.waitForTexts('#notes li', 'Buy tea');

  await I.press('Add');
  await I.waitForTexts('#log li', 'Adding', 'Buy jam (mine)');
  await I.press('Read');
  await I.waitForTexts('#notes li', 'Buy tea', 'Buy jam (mine)');

  await I.press('Sign out');
  await I.waitForTexts('#log li', 'Adding', 'Buy jam (mine)', 'Signed out');
  await I.waitForTexts('#states li', 'Connected', 'Alive');
}
