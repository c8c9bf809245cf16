export default async function (I) {
  await I.amOnPage('/');
  await I.fillIn('password', 'overdue-folio-6634');
  await I.press('Sign in');
  await I.waitForTexts('h1', 'Grace');
  await I.waitForTexts('#novels button', 'Borrow Emma');
  await I.waitForTexts('#poems button', 'Borrow Odes');
  await I.waitForTexts('li', 'Kim');

  await I.press('Borrow Odes');
  await I.waitForTexts('li', 'Kim', 'Odes');
  await I.waitForTexts('output', '1 available', '0 available');

  await I.press('Borrow Emma');
  await I.waitForTexts('li', 'Emma', 'Kim', 'Odes');
  await I.waitForTexts('output', '0 available', '0 available');
}
