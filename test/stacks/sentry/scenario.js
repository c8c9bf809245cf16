export default async function (I) {
  async function signIn() {
    await I.amOnPage('/');
    await I.fillIn('password', 'hazel-turnstile-5830');
    await I.press('Sign in');
  }

  await signIn();
  await I.waitForTexts('#parcels li', 'Bath');
  await I.press('Send to Leeds');
  await I.waitForTexts('#parcels li', 'Bath', 'Leeds');

  await I.press('Send to Atlantis');
  await I.waitForTexts('#log li', 'No route to Atlantis');
  await I.waitForTexts('output', 'Reported');

  // The page that is left sends what it still holds, and the next starts a session and a trace of its own.
  await signIn();
  await I.press('Send to York');
  await I.waitForTexts('#parcels li', 'Bath', 'Leeds', 'York');
}
