import type { Dialect, Protocol } from './protocol';
import { isNamedAsRead } from './read-names';

/** A client reconnects when it has missed two. */
const PING_MS = 3000;

/** Calls have no numbers. A channel's identifier and a call's data are JSON in a string, and are read as such. */
const DIALECT: Dialect = {
  numbersIn: () => [],
  isRead: (message) => isNamedAsRead(message.get('data.action')),
  heartbeat: {
    isBeat: (message) => message.get('type') === 'ping' || message.get('command') === 'pong',
    serverBeat: {
      data: () => JSON.stringify({ type: 'ping', message: Math.floor(Date.now() / 1000) }),
      everyMs: PING_MS,
    },
  },
};

export const actionCable: Protocol = {
  operationFields: /^(command|data\.action|identifier\.channel)$/,
  dialectOn({ subprotocols, page: [first = ''] }) {
    const isSubscription = typeof first === 'string' && first.startsWith('{"command":"subscribe","identifier":"{');
    return isSubscription || subprotocols.some((name) => name.startsWith('actioncable-')) ? DIALECT : undefined;
  },
};
