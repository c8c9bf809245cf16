import { timestampFromMs, timestampMs } from '@bufbuild/protobuf/wkt';
import { createClient } from '@connectrpc/connect';
import { createConnectTransport, createGrpcWebTransport } from '@connectrpc/connect-web';
import { append, askForSecret, button, element, fill, list, show } from '../support/dom.js';
import { describeNote, makeNote } from '../support/notes.js';
import { BoardService } from './schema.js';

const board = 'kitchen';
const [notes, pushed, receipt] = [list('notes'), list('pushed'), element('output')];
const describe = (note) => describeNote(note, Number(note.at), timestampMs(note.written));
let token;

const authorize = (next) => (request) => {
  if (token) request.header.set('authorization', `Bearer ${token}`);
  return next(request);
};
const options = { baseUrl: process.env.API_URL, useBinaryFormat: true, interceptors: [authorize] };
const clients = {
  Connect: createClient(BoardService, createConnectTransport({ ...options, useHttpGet: true })),
  'gRPC-web': createClient(BoardService, createGrpcWebTransport(options)),
};

async function read(protocol) {
  const answer = await clients[protocol].listNotes({ board, limit: 20 });
  fill(notes, [`Over ${protocol}`, ...answer.notes.map(describe)]);
}

async function add(protocol) {
  // What the user does and what arrives share one list, so an early message is out of place for good.
  append(pushed, 'Adding');
  const { id, text, at } = makeNote(`Sent over ${protocol}`);
  const note = { id, text, at: BigInt(at), written: timestampFromMs(at) };
  const answer = await clients[protocol].addNote({ board, note });
  receipt.textContent = `Note ${answer.count}: ${describe(answer.note)}`;
}

async function watch() {
  for await (const { note } of clients.Connect.watchNotes({ board })) append(pushed, describe(note));
  append(pushed, 'The board is full');
}

const password = await askForSecret('password', 'Sign in');
const session = await clients.Connect.signIn({ username: 'ada', password });
token = session.token;
show(
  element('h1', `Signed in as ${session.name}`),
  button('Watch', watch),
  ...Object.keys(clients).flatMap((protocol) => [
    button(`Read over ${protocol}`, () => read(protocol)),
    button(`Add over ${protocol}`, () => add(protocol)),
  ]),
  receipt,
  notes,
  pushed,
);
