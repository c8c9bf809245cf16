import { createTRPCClient, httpBatchStreamLink, httpSubscriptionLink, splitLink } from '@trpc/client';
import { askForSecret, button, element, field, list, show } from '../support/dom.js';

const url = process.env.API_URL;
const session = {};
const trpc = createTRPCClient({
  links: [
    splitLink({
      condition: ({ type }) => type === 'subscription',
      true: httpSubscriptionLink({ url, connectionParams: () => ({ token: session.token }) }),
      false: httpBatchStreamLink({
        url,
        headers: () => (session.token ? { authorization: `Bearer ${session.token}` } : {}),
      }),
    }),
  ],
});
const [summary, states, log, text] = [element('h1'), list('states'), list('log'), field('text')];
const noteState = (state) => states.append(element('li', state));
// What the user does and what arrives share one list, so an early event is out of place for good.
const note = (line) => log.append(element('li', line));

async function summarise() {
  const [me, count] = await Promise.all([trpc.me.query(), trpc.post.count.query()]);
  summary.textContent = `${me.name} sees ${count}`;
}

async function post() {
  note('Posting');
  await trpc.post.add.mutate({ text: text.value });
  await summarise();
}

Object.assign(session, await trpc.signIn.mutate({ password: await askForSecret('password', 'Sign in') }));
show(summary, text, button('Post', post), states, log);
trpc.post.onAdd.subscribe(undefined, {
  onData: ({ data }) => note(data.text),
  onConnectionStateChange: ({ state }) => noteState(state),
  onError: (error) => noteState(error.message),
  onComplete: () => noteState('complete'),
});
await summarise();
