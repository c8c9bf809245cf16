export default async function (I) {
  const [acknowledged, log] = [[], []];
  async function perform(label, ...messages) {
    acknowledged.push(label);
    log.push(label, ...messages);
    await I.press(label);
    await I.waitForTexts('#acknowledged li', ...acknowledged);
    await I.waitForTexts('#log li', ...log);
  }

  await I.amOnPage('/');
  await I.fillIn('password', 'rowan-compass-7342');
  await I.press('Sign in');
  // A ping has had its answer.
  await I.waitForTexts('#states li', 'Connected', 'Alive');

  await perform('Subscribe', 'Retained: Buy tea');
  await perform('Publish', 'Live: Buy jam (mine)');
  await I.waitForTexts('output', '2 notes so far');
  await perform('Unsubscribe');
  await perform('Subscribe', 'Retained: Buy jam (mine)');

  await I.press('Sign out');
  await I.waitForTexts('#states li', 'Connected', 'Alive', 'Closed');
}
