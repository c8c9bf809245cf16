import { EventEmitter, on } from 'node:events';
import { timestampFromMs } from '@bufbuild/protobuf/wkt';
import { Code, ConnectError, cors as connectCors } from '@connectrpc/connect';
import { connectNodeAdapter } from '@connectrpc/connect-node';
import cors from 'cors';
import express from 'express';
import { isIssued, issueToken } from '../support/tokens.js';
import { BoardService } from './schema.js';

const CAPACITY = 3;
const LONG_AGO = 1_600_000_000_000;
const notes = [{ id: 'first', text: 'Buy tea', at: BigInt(LONG_AGO), written: timestampFromMs(LONG_AGO) }];
const board = new EventEmitter();

function authorize({ requestHeader }) {
  if (!isIssued(requestHeader.get('authorization')?.replace('Bearer ', '')))
    throw new ConnectError('Sign in first.', Code.Unauthenticated);
}

const implementation = {
  signIn({ password }) {
    if (password !== 'quince-ladder-4417') throw new ConnectError('Wrong password.', Code.Unauthenticated);
    return { token: issueToken(), name: 'Ada' };
  },
  listNotes({ limit }, context) {
    authorize(context);
    return { notes: notes.slice(0, limit) };
  },
  addNote({ note }, context) {
    authorize(context);
    const count = notes.push(note);
    board.emit('added', note);
    return { note, count };
  },
  async *watchNotes(request, context) {
    authorize(context);
    const additions = on(board, 'added', { signal: context.signal });
    yield { note: notes.at(-1) };
    for await (const [note] of additions) {
      yield { note };
      if (notes.length === CAPACITY) return;
    }
  },
};

express()
  .use(
    cors({
      origin: process.env.APP_URL,
      methods: connectCors.allowedMethods,
      allowedHeaders: [...connectCors.allowedHeaders, 'Authorization'],
      exposedHeaders: connectCors.exposedHeaders,
    }),
    connectNodeAdapter({ routes: (router) => router.service(BoardService, implementation) }),
  )
  .listen(process.env.PORT, '127.0.0.1');
