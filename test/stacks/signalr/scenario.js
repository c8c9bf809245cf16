const PROTOCOLS = ['JSON', 'MessagePack'];

export default async function (I) {
  const notes = ['Buy tea'];
  const logs = { JSON: [], MessagePack: [] };
  const seeAdded = (name, ...lines) => logs[name].push(...lines) && I.waitForTexts(`#${name}-log li`, ...logs[name]);
  await I.amOnPage('/');
  await I.fillIn('password', 'damson-kettle-2608');
  await I.press('Sign in');

  for (const name of PROTOCOLS) {
    await I.press(`Connect ${name}`);
    await I.waitForTexts(`#${name} output`, 'Hello, Ada');
    await I.waitForTexts(`#${name}-notes li`, ...notes);
  }

  for (const name of PROTOCOLS) {
    const added = `Sent as ${name} (mine)`;
    notes.push(added);
    await I.press(`Add ${name}`);
    await I.waitForTexts(`#${name} output`, `${notes.length} notes`);
    // Both connections hear of it, so the note's id and time cross from one format to the other.
    for (const each of PROTOCOLS) await seeAdded(each, ...(each === name ? ['Adding'] : []), added);
    await I.press(`Read ${name}`);
    await I.waitForTexts(`#${name}-notes li`, ...notes);

    // This takes long enough for pings from both sides.
    await I.press(`Count ${name}`);
    await seeAdded(name, '3', '2', '1', 'Counted');
  }

  for (const name of PROTOCOLS) {
    await I.press(`Stop ${name}`);
    await seeAdded(name, 'Closed');
  }
}
