import { HttpTransportType, HubConnectionBuilder, JsonHubProtocol, LogLevel } from '@microsoft/signalr';
import { MessagePackHubProtocol } from '@microsoft/signalr-protocol-msgpack';
import { append, button, element, fill, list, show, signIn } from '../support/dom.js';
import { describeNote, makeNote } from '../support/notes.js';

const describe = (note) => describeNote(note, note.at);
const token = await signIn();

function panel(name, protocol) {
  const [notes, log, status] = [list(`${name}-notes`), list(`${name}-log`), element('output')];
  const connection = new HubConnectionBuilder()
    .withUrl(`${process.env.API_URL}/board`, {
      accessTokenFactory: () => token,
      transport: HttpTransportType.WebSockets,
    })
    .withHubProtocol(protocol)
    .withKeepAliveInterval(300)
    .withServerTimeout(5000)
    .configureLogging(LogLevel.Warning)
    .build();
  connection.on('NoteAdded', (note) => append(log, describe(note)));
  connection.onclose((error) => append(log, error ? `Lost: ${error.message}` : 'Closed'));

  const read = async () => fill(notes, (await connection.invoke('GetNotes')).map(describe));
  const greet = async () => (status.textContent = `Hello, ${(await connection.invoke('GetProfile')).name}`);

  async function connect() {
    await connection.start();
    // Invocations are numbered as they start, so these two swap their ids.
    await Promise.all(Math.random() < 0.5 ? [read(), greet()] : [greet(), read()]);
  }

  async function add() {
    // What the user does and what arrives share one list, so an early message is out of place for good.
    append(log, 'Adding');
    status.textContent = `${await connection.invoke('AddNote', makeNote(`Sent as ${name}`))} notes`;
  }

  function countDown() {
    connection.stream('CountDown', 3).subscribe({
      next: (count) => append(log, String(count)),
      complete: () => append(log, 'Counted'),
      error: (error) => append(log, `Failed: ${error.message}`),
    });
  }

  const actions = { Connect: connect, Read: read, Add: add, Count: countDown, Stop: () => connection.stop() };
  const buttons = Object.entries(actions).map(([label, action]) => button(`${label} ${name}`, action));
  return Object.assign(element('section', ...buttons, status, notes, log), { id: name });
}

const panels = [panel('JSON', new JsonHubProtocol()), panel('MessagePack', new MessagePackHubProtocol())];
// Side by side, so that neither moves when the other grows.
show(Object.assign(element('div', ...panels), { style: 'display: grid; grid: auto / 1fr 1fr' }));
