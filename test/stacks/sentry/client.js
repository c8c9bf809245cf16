import * as Sentry from '@sentry/browser';
import { append, button, element, fill, list, show, signIn } from '../support/dom.js';

const API_URL = process.env.API_URL;

const client = Sentry.init({
  dsn: `${API_URL.replace('//', '//5f1c0a7e9b3d4c62a8e0d17b6c94f203@')}/7`,
  release: 'parcels@1.0.0',
  // Sessions are tracked by default.
  integrations: [Sentry.browserTracingIntegration()],
  tracesSampleRate: 1,
  tracePropagationTargets: [API_URL],
});
const [parcels, log, receipt] = [list('parcels'), list('log'), element('output')];

client.on('afterSendEvent', (event, { statusCode }) => {
  if (event.exception) receipt.textContent = statusCode >= 200 && statusCode < 300 ? 'Reported' : 'Not reported';
});

const token = await signIn();
Sentry.setUser({ id: 'ada' });

async function call(method, body) {
  const response = await fetch(`${API_URL}/parcels`, {
    method,
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    body: JSON.stringify(body),
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

const refresh = async () => fill(parcels, await call('GET'));

const send = (to) =>
  Sentry.startSpan({ name: 'Send a parcel', op: 'ui.action' }, async () => {
    try {
      await call('POST', { to });
      await refresh();
    } catch (error) {
      append(log, error.message);
      Sentry.captureException(error);
    }
  });

await refresh();
show(
  ...['Leeds', 'Atlantis', 'York'].map((town) => button(`Send to ${town}`, () => send(town))),
  parcels,
  log,
  receipt,
);
