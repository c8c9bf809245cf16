// An API, and a stand-in for Sentry's ingestion that no report should reach.
import cors from 'cors';
import express from 'express';
import { bearerOf, isIssued, tokenFor } from '../support/tokens.js';

const parcels = ['Bath'];

/** A stack whose SDK stopped tracing would prove nothing about its headers. */
function requireTrace({ headers }, response, next) {
  if (headers['sentry-trace'] && headers.baggage?.includes('sentry-trace_id=')) return next();
  response.status(400).json({ error: 'Not traced' });
}

express()
  .use(cors({ origin: process.env.APP_URL }), express.json())
  .post('/api/7/envelope/', (request, response) => response.json({}))
  .post('/sessions', tokenFor('hazel-turnstile-5830'))
  .use('/parcels', requireTrace, (request, response, next) =>
    isIssued(bearerOf(request)) ? next() : response.status(401).json({ error: 'Not signed in' }),
  )
  .get('/parcels', (request, response) => response.json(parcels))
  .post('/parcels', ({ body: { to } }, response) => {
    if (to === 'Atlantis') return response.status(422).json({ error: `No route to ${to}` });
    parcels.push(to);
    response.status(201).json({ to });
  })
  .listen(process.env.PORT, '127.0.0.1');
