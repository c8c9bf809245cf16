export default async function (I) {
  await I.amOnPage('/');
  await I.press('Log in');

  await I.waitForTexts('h1', 'Sign in');
  await I.fillIn('login', 'ada');
  await I.fillIn('password', 'difference-engine-1843');
  await I.press('Continue');
  await I.waitForTexts('h1', 'Share your profile?');
  await I.press('Allow');

  // The name and the address come from userinfo, and are not in the ID token.
  await I.waitForTexts('h1', 'Ada Lovelace, ada@example.test');
  await I.waitForTexts('li', 'Brass gears');
  await I.press('Order cards');
  await I.waitForTexts('li', 'Brass gears', 'Punched cards');

  await I.refreshPage();
  await I.waitForTexts('h1', 'Ada Lovelace, ada@example.test');
  await I.waitForTexts('li', 'Brass gears', 'Punched cards');
}
