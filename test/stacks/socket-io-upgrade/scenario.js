export default async function (I) {
  const log = [];
  const seeAdded = (...lines) => log.push(...lines) && I.waitForTexts('#log li', ...log);
  await I.amOnPage('/');
  await I.waitForTexts('h1', 'websocket');

  await I.fillIn('password', 'copper-kettle-5521');
  await I.press('Join');
  await seeAdded('Waiting: Soup');

  await I.fillIn('dish', 'Pie');
  await I.press('Order');
  await I.waitForTexts('output', 'Taken as number 2');
  await seeAdded('Ordering', '2. Pie');

  await I.fillIn('dish', 'Stew');
  await I.press('Phone in');
  await seeAdded('Phoning', '3. Stew');

  // The same dish again, with another answer.
  await I.fillIn('dish', 'Pie');
  await I.press('Order');
  await I.waitForTexts('output', 'Taken as number 4');
  await seeAdded('Ordering', '4. Pie');
  await I.waitForTexts('#states li', 'Connected');
}
