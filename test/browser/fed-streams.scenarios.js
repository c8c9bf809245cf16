import assert from 'node:assert/strict';
import { PassThrough } from 'node:stream';
import { editLog, readLog } from '../support/files.js';
import { script } from '../support/server.js';
import { connectionScenario as scenario, next, openBody, openEvents, workerScenario } from './support/connections.js';
import {
  api,
  app,
  feature,
  harFiles,
  lacks,
  postJson,
  recordThenReplay,
  recording,
  refusedWithout,
  replaying,
} from './support/world.js';

feature('Mocked and replayed streams');

Before(({ I }) => I.amOnPage('/'));

/** Answers with a first piece, and leaves the response to the test. */
function streaming(type, first) {
  const stream = {};
  api.on('/stream', (_, response) => {
    stream.response = response.writeHead(200, { 'content-type': type, 'x-content-type-options': 'nosniff' });
    response.write(first);
  });
  return stream;
}

scenario('chunks reach the page one by one, from another origin too', async ({ I }) => {
  const chunks = new PassThrough({ objectMode: true });
  I.mockResponse(`${api.url}/answer`, { chunks });
  await I.inPage(openBody, `${api.url}/answer`);
  chunks.write('Hel');
  assert.equal(await I.inPage(next), 'Hel');
  chunks.end({ done: true });
  assert.deepEqual(await I.inPage(next, 2), ['{"done":true}\n', 'end']);
  assert.equal(api.hits.length, 0);
});

scenario('an EventSource gets mocked events, stays open, and takes a push', async ({ I }) => {
  I.mockResponse('/prices', { events: ['hello', { event: 'price', id: 4, data: { eur: 2 } }], keepOpen: true });
  await I.inPage(openEvents, '/prices');
  assert.deepEqual(await I.inPage(next, 2), ['message hello', 'price 4 {"eur":2}']);
  I.pushMessage('/prices', 'two\nlines');
  assert.equal(await I.inPage(next), 'message 4 two\nlines');
  I.seeMessage('/prices', { eur: 2 }, { from: 'server' });
  I.closeConnection('/prices');
  assert.equal(await I.inPage(next), 'error');
  await I.inPage(() => window.source.close());
});

scenario('abort breaks a mocked stream off after what was sent', async ({ I }) => {
  I.mockResponse('/answer', { chunks: ['a'], keepOpen: true });
  await I.inPage(openBody, '/answer');
  assert.equal(await I.inPage(next), 'a');
  I.closeConnection('/answer', { abort: true });
  assert.equal(await I.inPage(next), 'TypeError');
});

scenario('an XHR gets a mocked stream whole', async ({ I }) => {
  I.mockResponse('/answer', { chunks: ['a', 'b'] });
  const load = () =>
    new Promise((resolve) => {
      const xhr = Object.assign(new XMLHttpRequest(), { onload: () => resolve(xhr.responseText) });
      xhr.open('GET', '/answer');
      xhr.send();
    });
  assert.equal(await I.inPage(load), 'ab');
});

workerScenario('a worker reads a mocked stream that stays open', async ({ I }) => {
  app.on(
    '/read.js',
    script(`fetch('/answer').then((r) => r.body.getReader().read()).then(({ value }) => postMessage(value.length))`),
  );
  I.mockResponse('/answer', { chunks: ['abc'], keepOpen: true });
  assert.equal(
    await I.inPage(() => new Promise((resolve) => (new Worker('/read.js').onmessage = ({ data }) => resolve(data)))),
    3,
  );
});

scenario(
  'an open event stream does not replay as hello, error, hello, and its events wait for their cause',
  async ({ I }) => {
    const stream = streaming('text/event-stream', 'data: hello\n\n');
    api.on('/orders', () => (stream.response.write('data: ordered\n\n'), { body: {} }));
    const { live, replayed } = await recordThenReplay(I, async () => {
      const earlier = (await I.grabMessages()).length;
      await I.inPage(openEvents, `${api.url}/stream`);
      const first = await I.inPage(next);
      await I.seeMessage(`${api.url}/stream`, 'hello', { from: 'server', times: earlier > 0 ? 2 : 1 });
      const early = (await I.grabMessages()).length - earlier;
      await I.fetch(`${api.url}/orders`, postJson({}));
      const seen = [first, early, await I.inPage(next), await I.inPage(() => window.source.readyState)];
      await I.inPage(() => window.source.close());
      return seen;
    });
    assert.deepEqual(live, ['message hello', 1, 'message ordered', 1]);
    assert.deepEqual(replayed, live);
  },
);

if (!lacks('WebSockets, streams and `clock`'))
  refusedWithout(
    'Messages of a stream that passes through',
    /does not show a live stream/,
    'the events of a live stream can be asserted on',
    async ({ I }) => {
      streaming('text/event-stream', 'data: hello\n\n');
      I.startMocking('live', { mode: 'passthrough' });
      await I.inPage(openEvents, `${api.url}/stream`);
      await I.inPage(next);
      await I.seeMessage(`${api.url}/stream`, 'hello', { from: 'server' });
    },
  );

scenario('an answer that broke off does not look finished', async ({ I }) => {
  const stream = streaming('application/x-ndjson', '{"text":"Hel"}\n');
  const { live, replayed } = await recordThenReplay(I, async () => {
    await I.inPage(openBody, `${api.url}/stream`);
    const first = await I.inPage(next);
    stream.response.destroy();
    return [first, await I.inPage(next)];
  });
  assert.deepEqual(live, ['{"text":"Hel"}\n', 'TypeError']);
  assert.deepEqual(replayed, live);
});

scenario('a stream that the page leaves at its last piece is no change, whoever was first', async ({ I }) => {
  const recordWith = async (hasEnded, read) => {
    api.on('/stream', (_, response) => {
      response.writeHead(200, { 'content-type': 'application/x-ndjson' }).write('{"last":true}\n');
      if (hasEnded) response.end();
    });
    await I.startMocking('left', recording());
    await I.inPage(read, `${api.url}/stream`);
    await I.stopMocking();
    // How soon each side acted is the machine's doing, and must not decide this test.
    editLog(harFiles()[0], ({ entries: [{ _stream }] }) => (_stream.endAt = Number(_stream.pieces.split('@').at(-1))));
    return readLog(harFiles()[0]).entries[0]._stream;
  };
  const leave = async (url) => {
    const reader = (await fetch(url)).body.getReader();
    await reader.read();
    await reader.cancel();
  };
  const left = await recordWith(false, leave);
  assert.deepEqual([left.end, left.left], ['open', true]);
  assert.deepEqual(await recordWith(true, (url) => fetch(url).then((response) => response.text())), left);
});

scenario('with timing, each piece waits for the pause that came before it', async ({ I }) => {
  const stream = streaming('text/event-stream', 'data: first\n\n');
  await I.startMocking('paced', recording());
  await I.inPage(openBody, `${api.url}/stream`);
  await I.inPage(next);
  stream.response.end('data: second\n\n');
  await I.inPage(next, 2);
  await I.stopMocking();
  editLog(harFiles()[0], ({ entries: [entry] }) => {
    Object.assign(entry, { _sentAt: 0, _answeredAt: 100 });
    Object.assign(entry._stream, { pieces: '13@150 14@450', endAt: 460 });
  });

  const pauses = [];
  const longPause = Promise.withResolvers();
  const timing = (ms) => (pauses.push(ms), ms === 300 && longPause.promise);
  await I.startMocking('paced', replaying({ timing }));
  await I.inPage(openBody, `${api.url}/stream`);
  assert.equal(await I.inPage(next), 'data: first\n\n');
  // The log has it once, from the recording.
  await I.seeMessage(`${api.url}/stream`, 'second', { from: 'server', times: 1 });
  longPause.resolve();
  assert.deepEqual(await I.inPage(next, 2), ['data: second\n\n', 'end']);
  assert.deepEqual(pauses, [100, 50, 300, 10]);
});

scenario('live chunked JSON reaches the page as it arrives, while recording too', async ({ I }) => {
  const stream = streaming('application/json', '[1,');
  const { live, replayed } = await recordThenReplay(I, async () => {
    await I.inPage(openBody, `${api.url}/stream`);
    let text = await I.inPage(next);
    if (!stream.response.writableEnded) stream.response.end('2]');
    for (let piece; (piece = await I.inPage(next)) !== 'end';) text += piece;
    return text;
  });
  assert.deepEqual([live, replayed], ['[1,2]', '[1,2]']);
});

for (const [what, first] of [
  ['only its head', ''],
  ['half of its JSON', ' {"news":'],
]) {
  scenario(`an XHR long poll that had ${what} when recording ended stays open in replay`, async ({ I }) => {
    const poll = (url) => {
      const xhr = (window.poll = new XMLHttpRequest());
      xhr.open('GET', url);
      xhr.send();
    };
    api.on('/stream', { body: {} });
    I.startMocking('poll', recording());
    await I.fetch(`${api.url}/stream`);
    await I.stopMocking();
    // As recording leaves such a poll, after waiting five seconds for it.
    editLog(harFiles()[0], ({ entries: [entry] }) => {
      entry.response.content.text = first;
      entry._stream = { pieces: first && `${first.length}@${entry._answeredAt}`, end: 'open', endAt: 5000 };
    });
    I.startMocking('poll', replaying());
    await I.inPage(poll, `${api.url}/stream`);
    I.seeRequest(`${api.url}/stream`, { times: 2 });
    await I.flushMocking();
    assert.equal((await I.grabRequests(`${api.url}/stream`)).at(-1).response, undefined);
    assert.equal(await I.inPage(() => window.poll.readyState), 1);
  });
}
