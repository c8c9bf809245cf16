export default async function (I) {
  const [notes, pushed] = [['Buy tea'], ['Buy tea']];
  await I.amOnPage('/');
  await I.fillIn('password', 'quince-ladder-4417');
  await I.press('Sign in');
  await I.waitForTexts('h1', 'Signed in as Ada');
  await I.press('Watch');
  await I.waitForTexts('#pushed li', ...pushed);

  for (const protocol of ['Connect', 'gRPC-web']) {
    await I.press(`Read over ${protocol}`);
    await I.waitForTexts('#notes li', `Over ${protocol}`, ...notes);

    const added = `Sent over ${protocol} (mine)`;
    notes.push(added);
    pushed.push('Adding', added);
    // The server ends the stream with the third note.
    if (notes.length === 3) pushed.push('The board is full');
    await I.press(`Add over ${protocol}`);
    await I.waitForTexts('output', `Note ${notes.length}: ${added}`);
    await I.waitForTexts('#pushed li', ...pushed);

    await I.press(`Read over ${protocol}`);
    await I.waitForTexts('#notes li', `Over ${protocol}`, ...notes);
  }
}
