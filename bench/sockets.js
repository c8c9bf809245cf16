import { attach } from '../dist/index.mjs';
import { interleave, printComparison } from './measure.js';

const PUSHES = 5000;

/** Both run in the page, and check every message. */
async function timeRoundTrips(total) {
  const socket = new WebSocket(`ws://${location.host}/chat`);
  await new Promise((resolve) => (socket.onopen = resolve));
  const start = performance.now();
  for (let n = 0; n < total; n++) {
    const { data } = await new Promise((resolve) => ((socket.onmessage = resolve), socket.send(`echo ${n}`)));
    if (data !== `echo ${n}`) throw new Error(`Wrong message: ${data}`);
  }
  socket.close();
  return (performance.now() - start) / total;
}

async function timePushes(total) {
  const socket = new WebSocket(`ws://${location.host}/chat`);
  await new Promise((resolve) => (socket.onopen = resolve));
  const start = performance.now();
  let n = 0;
  await new Promise((resolve, reject) => {
    socket.onmessage = ({ data }) =>
      data !== `push ${n}` ? reject(new Error(`Wrong message: ${data}`)) : ++n === total && resolve();
    socket.send('go');
  });
  socket.close();
  return performance.now() - start;
}

function serve(socket) {
  socket.onMessage((message) => {
    if (message !== 'go') return socket.send(message);
    for (let n = 0; n < PUSHES; n++) socket.send(`push ${n}`);
  });
}

export default async function ({ app, pages }) {
  const [ours, theirs] = [await pages.open('puppeteer', app.url), await pages.open('playwright', app.url)];
  const mock = attach(ours);
  await theirs.routeWebSocket('**/chat', serve);
  await theirs.reload();
  const compare = async (title, unit, time, total) => {
    const contenders = {
      async ours() {
        await mock.mockSocket('/chat', serve);
        return ours.evaluate(time, total).finally(() => mock.stopMocking());
      },
      'Playwright `routeWebSocket`': () => theirs.evaluate(time, total),
    };
    printComparison(title, unit, await interleave(contenders), ['ours']);
  };
  await compare('A mocked round trip', 'ms', timeRoundTrips, 200);
  await compare('5,000 pushed messages', 'ms', timePushes, PUSHES);
}
