// Preloaded into every backend, so that a server we did not write, such as `next start`, is counted too.
import { subscribe } from 'node:diagnostics_channel';

subscribe('http.server.request.start', ({ request }) => process.send?.({ hit: `${request.method} ${request.url}` }));
subscribe('tracing:net.server.listen:asyncEnd', ({ server }) => process.send?.({ port: server.address()?.port }));

// A backend must not outlive a test that was killed.
process.on('disconnect', () => process.exit());
process.channel?.unref();
