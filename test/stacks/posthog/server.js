// An API, and a stand-in for PostHog: its remote config, its flags, and an ingestion that no report should reach.
import { randomUUID } from 'node:crypto';
import { gunzipSync } from 'node:zlib';
import cors from 'cors';
import express from 'express';
import { bearerOf, isIssued, tokenFor } from '../support/tokens.js';

const CONFIG = {
  supportedCompression: ['gzip', 'gzip-js'],
  analytics: { endpoint: '/i/v0/e/' },
  autocapture_opt_out: false,
  hasFeatureFlags: true,
  sessionRecording: false,
  surveys: false,
};
let orders = 0;

/** The SDK sends JSON as it is, zipped, or as base64 in a form. */
function payloadOf({ body }) {
  const text = String(body[0] === 0x1f ? gunzipSync(body) : body);
  return JSON.parse(text.startsWith('data=') ? Buffer.from(new URLSearchParams(text).get('data'), 'base64') : text);
}

function evaluateFlags(request, response) {
  const variant = payloadOf(request).distinct_id === 'ada' ? 'express' : 'classic';
  response.json({
    flags: { checkout: { key: 'checkout', enabled: true, variant, metadata: { id: 1, version: 1 } } },
    errorsWhileComputingFlags: false,
    requestId: randomUUID(),
    evaluatedAt: Date.now(),
  });
}

express()
  .use(cors({ origin: process.env.APP_URL, credentials: true }))
  .get('/array/:key/config', (request, response) => response.json(CONFIG))
  .post('/flags/', express.raw({ type: () => true }), evaluateFlags)
  .post(['/e/', '/i/v0/e/'], express.raw({ type: () => true }), (request, response) => response.json({ status: 'Ok' }))
  .use(express.json())
  .post('/sessions', tokenFor('juniper-easel-2946'))
  .post('/orders', (request, response) => {
    if (!isIssued(bearerOf(request))) return response.sendStatus(401);
    response.status(201).json({ number: ++orders, checkout: request.body.checkout });
  })
  .listen(process.env.PORT, '127.0.0.1');
