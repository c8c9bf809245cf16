export default async function (I) {
  await I.amOnPage('/');
  await I.fillIn('password', 'mop & bucket #9172');
  await I.press('Sign in');
  await I.waitForTexts('li span', 'Water the plants', 'Sweep the yard');

  await I.fillIn('title', 'Oil the gate');
  await I.press('Add');
  await I.waitForTexts('li span', 'Water the plants', 'Sweep the yard', 'Oil the gate');

  // Each change of view mounts a component, whose effect runs twice.
  await I.press('Summary');
  await I.waitForTexts('output', '3 to do');
  await I.press('List');
  await I.press('Remove Water the plants');
  await I.waitForTexts('li span', 'Sweep the yard', 'Oil the gate');
  await I.press('Summary');
  await I.waitForTexts('output', '2 to do');
}
