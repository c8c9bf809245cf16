// Preloaded into every backend, so that a server we did not write, such as `next start`, is counted too.
import { subscribe } from 'node:diagnostics_channel';
import http from 'node:http';

subscribe('http.server.request.start', ({ request }) => process.send?.({ hit: `${request.method} ${request.url}` }));
subscribe('tracing:net.server.listen:asyncEnd', ({ server }) => process.send?.({ port: server.address()?.port }));

// No channel tells of an upgrade, and a listener of ours would change how a server without one answers.
const { emit } = http.Server.prototype;
http.Server.prototype.emit = function (event, ...args) {
  if (event === 'upgrade') process.send?.({ hit: `UPGRADE ${args[0].url}` });
  return emit.call(this, event, ...args);
};

// A backend must not outlive a test that was killed.
process.on('disconnect', () => process.exit());
process.channel?.unref();
