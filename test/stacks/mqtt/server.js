import http from 'node:http';
import { Aedes } from 'aedes';
import { WebSocketServer, createWebSocketStream } from 'ws';

const broker = await Aedes.createBroker({
  authenticate: (client, username, password, done) =>
    done(null, username === 'ada' && String(password) === 'rowan-compass-7342'),
});
const publish = (topic, body, rest) =>
  new Promise((resolve) => broker.publish({ topic, payload: JSON.stringify(body), qos: 1, ...rest }, resolve));
let noteCount = 1;

await publish('kitchen/note', { id: 'first', text: 'Buy tea', at: 1_600_000_000_000 }, { retain: true });
broker.on('publish', ({ topic }, client) => {
  if (client && topic === 'kitchen/note') publish('kitchen/count', { count: ++noteCount });
});

const server = http.createServer().listen(process.env.PORT, '127.0.0.1');
new WebSocketServer({ server, path: '/mqtt' }).on('connection', (socket, request) =>
  broker.handle(createWebSocketStream(socket), request),
);
