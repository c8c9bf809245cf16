import cors from 'cors';
import express from 'express';
import { issueToken } from '../support/tokens.js';

let lastId = 0;
const chore = (title) => ({ id: ++lastId, title });
let chores = [chore('Water the plants'), chore('Sweep the yard')];

const csrfTokens = new Map();

function signIn(request, response) {
  if (request.body.password !== 'mop & bucket #9172') return response.sendStatus(401);
  const [sid, csrfToken] = [issueToken(), issueToken()];
  csrfTokens.set(sid, csrfToken);
  response.cookie('sid', sid, { httpOnly: true, sameSite: 'lax' }).json({ csrfToken });
}

function authenticate(request, response, next) {
  const csrfToken = csrfTokens.get(/\bsid=([\w-]+)/.exec(request.get('cookie'))?.[1]);
  if (!csrfToken) return response.sendStatus(401);
  if (request.method !== 'GET' && request.get('x-csrf-token') !== csrfToken) return response.sendStatus(403);
  next();
}

express()
  .use(cors({ origin: process.env.APP_URL, credentials: true }), express.json())
  .post('/session', express.urlencoded(), signIn)
  .use(authenticate)
  .get('/chores', (request, response) => response.json(chores))
  .post('/chores', (request, response) => {
    chores.push(chore(request.body.title));
    response.status(201).json(chores.at(-1));
  })
  .delete('/chores/:id', (request, response) => {
    chores = chores.filter(({ id }) => id !== Number(request.params.id));
    response.sendStatus(204);
  })
  .listen(process.env.PORT, '127.0.0.1');
