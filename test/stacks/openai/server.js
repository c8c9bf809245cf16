// Stands in for the chat completions endpoint.
import { randomBytes } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import cors from 'cors';
import express from 'express';
import { bearerOf } from '../support/tokens.js';

const API_KEY = 'sk-test-Vq7mZ2xKd94LbT0wHc6RyN3uJf8A';
const ANSWERS = {
  'Name a prime': { tokens: ['Seven', ' is', ' a', ' prime', '.'], ends: true },
  'Name them all': { tokens: ['Two', ',', ' three', ',', ' five'], ends: false },
};

async function complete(request, response) {
  if (bearerOf(request) !== API_KEY) return response.status(401).json({ error: { message: 'Unknown API key' } });
  const { model, messages } = request.body;
  const { tokens, ends } = ANSWERS[messages.at(-1).content];
  const id = `chatcmpl-${randomBytes(12).toString('hex')}`;
  const shared = { id, object: 'chat.completion.chunk', created: Math.floor(Date.now() / 1000), model };

  function send(delta, reason = null) {
    response.write(`data: ${JSON.stringify({ ...shared, choices: [{ index: 0, delta, finish_reason: reason }] })}\n\n`);
  }

  response.set({ 'content-type': 'text/event-stream', 'cache-control': 'no-cache' });
  send({ role: 'assistant', content: '' });
  for (const content of tokens) {
    // A model takes time over each token.
    await setTimeout(20);
    send({ content });
  }
  if (!ends) return;
  send({}, 'stop');
  response.end('data: [DONE]\n\n');
}

express()
  .use(cors({ origin: process.env.APP_URL }), express.json())
  .post('/v1/chat/completions', complete)
  .listen(process.env.PORT, '127.0.0.1');
