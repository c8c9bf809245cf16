import { WebSocket } from 'ws';
import { attach } from '../dist/index.mjs';
import { printTable } from './measure.js';
import { FLOOR, ITEM, ITEM_JSON, fulfilBare, readBare, timeFetches } from './pages.js';

const TOTAL = 40;

/** CDP messages for each of a scenario's first calls, Puppeteer's own included. A busy machine does not change these. */
export default async function ({ app, pages }) {
  app.on('/api/item', { body: ITEM });
  const setUps = {
    'ours, mocked': (page) => attach(page, { defaults: 2 }).mockRequest('/api/item', ITEM),
    [FLOOR]: (page) => fulfilBare(page, (url) => (url.includes('/api/') ? ITEM_JSON : undefined)),
    'ours, live': (page) => attach(page, { defaults: 2 }).startMocking(),
    'bare interception that reads the body': readBare,
  };
  // Every message from the browser, event or reply, is a frame on Puppeteer's socket.
  let count = () => {};
  const { emit } = WebSocket.prototype;
  WebSocket.prototype.emit = function (event, ...args) {
    if (event === 'message') count(args[0]);
    return emit.call(this, event, ...args);
  };
  const rows = [];
  for (const [name, setUp] of Object.entries(setUps)) {
    const page = await pages.open('puppeteer', app.url);
    await setUp(page);
    await page.reload();
    const counted = { messages: 0, bytes: 0 };
    count = (text) => (counted.messages++, (counted.bytes += text.length));
    await page.evaluate(timeFetches, { url: '/api/item?n={n}', expected: ITEM_JSON, total: TOTAL, atOnce: 1 });
    rows.push([name, (counted.messages / TOTAL).toFixed(1), (counted.bytes / TOTAL / 1000).toFixed(1)]);
    await pages.close();
  }
  delete WebSocket.prototype.emit;
  printTable('What the browser sends for each call', [['', 'messages', 'kB'], ...rows]);
}
