import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { deferred } from '../../../dist/base/waiting.js';
import { SITE, fakeBrowser, isPending } from '../../support/fake-browser.js';
import { editLog, harFilesIn, recordingIn } from '../../support/files.js';

/** A list that `POST /items` adds to. `server.next` is given once in the place of the list. */
function shop(config) {
  const server = { items: [], waiting: [] };
  const backend = ({ method, url, body }) => {
    const path = url.replace(SITE, '').split('?')[0];
    if (path === '/poll') return new Promise((resolve) => server.waiting.push(resolve));
    if (method === 'POST' && /^\/(items|checkout)/.test(path)) {
      server.items.push(String(body));
      for (const resolve of server.waiting.splice(0)) resolve({ body: `news ${server.items.length}` });
    }
    if (method === 'POST') return { status: 201, body: 'ok' };
    const { next } = server;
    server.next = undefined;
    return next ?? { body: path === '/count' ? String(server.items.length) : server.items.join() || 'empty' };
  };
  const browser = fakeBrowser({ backend, ...config });
  const run = async (script) => {
    const seen = [];
    for (const word of script.split(' ')) {
      if (word === 'GET') seen.push(await browser.text('/items'));
      else await browser.fetch('POST /items', { body: word });
    }
    return seen.join(' ');
  };
  return { ...browser, server, run };
}

for (const [recorded, replayed, expected] of [
  ['GET GET tea GET', 'GET tea GET', 'empty tea'],
  ['GET GET tea GET', 'GET GET GET', 'empty empty empty'],
  ['GET tea GET', 'GET GET GET tea GET GET', 'empty empty empty tea tea'],
  ['GET tea GET jam GET', 'tea jam GET', 'tea,jam'],
  ['GET tea GET tea GET', 'GET tea GET GET tea GET', 'empty tea tea tea,tea'],
]) {
  test(`recorded as ${recorded}, ${replayed} gets the state that it has reached`, async () => {
    const { record, replay, run, warnings } = shop();
    await record(() => run(recorded));
    assert.equal(await replay(() => run(replayed)), expected);
    const neverSent = replayed.includes('tea') ? [] : ['Deviation: POST /items was never sent'];
    assert.deepEqual(
      warnings.map((warning) => warning.split('\n')[0]),
      neverSent,
    );
  });
}

test('a write on another path is followed too', async () => {
  const { record, replay, fetch, text } = shop();
  const visit = async (readsBefore) => {
    const seen = [];
    for (let read = 0; read < readsBefore; read++) seen.push(await text('/count'));
    await fetch('POST /checkout', { body: 'x' });
    return [...seen, await text('/count')].join('');
  };
  await record(() => visit(2));
  assert.deepEqual([await replay(() => visit(1)), await replay(() => visit(3))], ['01', '0001']);
});

for (const [name, config, url] of [
  ['', {}, () => '/items'],
  [', with an ignored cache-buster', { ignore: { query: ['n'] } }, (n) => `/items?n=${n}`],
  [', with a cache-buster that nothing names', {}, (n) => `/items?_=${Date.now() + n}`],
]) {
  test(`the read after an aborted one does not get the answer from after the write${name}`, async () => {
    const { record, replay, fetch, text, server } = shop(config);
    const visit = async (aborts) => {
      if (aborts) void fetch(url(1));
      const before = await text(url(2));
      await fetch('POST /items', { body: 'tea' });
      return [before, await text(url(3))];
    };
    server.next = new Error('aborted');
    await record(() => visit(true));
    for (const aborts of [true, false]) assert.deepEqual(await replay(() => visit(aborts)), ['empty', 'tea']);
  });
}

test('an aborted request does not use up the answer that the next one got', async () => {
  const answers = [new Error('aborted'), { status: 503 }, { status: 200 }];
  const { record, replay, fetch } = fakeBrowser({ backend: () => answers.shift() });
  const visit = async () => (void fetch('/a'), [(await fetch('/a')).status, (await fetch('/a')).status]);
  await record(visit);
  assert.deepEqual(await replay(visit), [503, 200]);
});

test('by count, the retry of an aborted request with an ignored cache-buster does not hang', async () => {
  const { record, replay, fetch, text, server } = shop({ ignore: { query: ['n'] }, replayOrder: 'count' });
  const visit = async () => (await fetch('/items?n=1'), text('/items?n=2'));
  server.next = new Error('aborted');
  await record(visit);
  assert.equal(await replay(visit), 'empty');
});

test('a retry after a 503 gets the next answer though an unrelated write has not come', async () => {
  const { record, replay, fetch, server } = shop();
  server.next = { status: 503 };
  await record(async () => [await fetch('/count'), await fetch('POST /ping'), await fetch('/count')]);
  assert.deepEqual(
    await replay(async () => [(await fetch('/count')).status, (await fetch('/count')).status]),
    [503, 200],
  );
});

test('a GraphQL query is a read, and a mutation a write', async () => {
  let count = 0;
  const { record, replay, json } = fakeBrowser({
    backend: ({ body }) => ({ body: { data: body.includes('mutation') ? ++count : count } }),
  });
  const run = async (...queries) => {
    const seen = [];
    for (const query of queries) seen.push((await json('POST /graphql', { body: { query } })).data);
    return seen;
  };
  const [read, write] = ['query Count { count }', 'mutation Add { add }'];
  await record(() => run(read, read, write, read));
  assert.deepEqual(await replay(() => run(read, write, read)), [0, 1, 1]);
  assert.deepEqual(await replay(() => run(read, read, read)), [0, 0, 0]);
});

test('a long poll waits for the write that answered it, and the one left open stays pending', async () => {
  const { I, record, replay, fetch, server } = shop();
  const visit = async () => {
    const seen = [];
    for (const item of ['tea', 'jam']) {
      const poll = fetch('/poll');
      seen.push(await isPending(poll));
      await fetch('POST /items', { body: item });
      seen.push((await poll).text);
    }
    const last = fetch('/poll');
    seen.push(await isPending(last));
    server.waiting.pop()?.(new Error('aborted'));
    return seen;
  };
  const live = await record(visit);
  assert.deepEqual(live, [true, 'news 1', true, 'news 2', true]);
  assert.deepEqual(await replay(visit), live);
  // With both writes ahead of the polls, no message is skipped or repeated.
  const late = async () => {
    for (const body of ['tea', 'jam']) await fetch('POST /items', { body });
    const seen = [(await fetch('/poll')).text, (await fetch('/poll')).text];
    const more = [fetch('/poll'), fetch('/poll')];
    await I.flushMocking();
    return [...seen, ...(await Promise.all(more.map(isPending)))];
  };
  assert.deepEqual(await replay(late), ['news 1', 'news 2', true, true]);
});

test('a poll reaches "done" at once though the analytics call between its calls never comes', async () => {
  const { record, replay, fetch, text, server, warnings, debugLines } = shop({ isDebugging: true });
  await record(async () => {
    for (const body of ['pending', 'done']) {
      server.next = { body };
      await fetch('/job');
      await fetch('POST /analytics/event', { body });
    }
  });
  assert.deepEqual(await replay(async () => [await text('/job'), await text('/job')]), ['pending', 'done']);
  assert.match(debugLines.at(-1), /Replay went on without POST \/analytics\/event/);
  assert.deepEqual(warnings, []);
});

test('a write that a mock answers moves the state on, and one that it refuses does not', async () => {
  const { I, record, replay, run } = shop();
  await record(() => run('GET tea GET'));
  const mocked = (status) => replay(() => I.mockRequest('POST', '/items', status).then(() => run('GET tea GET')));
  assert.deepEqual([await mocked(201), await mocked(500)], ['empty tea', 'empty empty']);
});

test('a held write changes nothing until it is released', async () => {
  const { I, record, replay, run } = shop();
  await record(() => run('GET tea GET'));
  await replay(async () => {
    await I.holdRequests('POST /items');
    const writing = run('tea');
    assert.equal(await run('GET GET'), 'empty empty');
    await I.releaseRequests();
    await writing;
    assert.equal(await run('GET'), 'tea');
  });
});

describe('a write that never comes strands nothing, and the run says so', { concurrency: true }, () => {
  const WENT_ON = /Replay went on without POST \/items \(.*entry \d\), which came before the answer to GET/;

  test('a poll', async () => {
    const { record, replay, run, warnings, debugLines } = shop({ isDebugging: true });
    await record(() => run('GET tea GET'));
    await replay(async () => {
      while ((await run('GET')) !== 'tea') await sleep(100);
    });
    assert.match(warnings.join(), WENT_ON);
    assert.match(debugLines.at(-1), WENT_ON);
  });

  test('a long poll', async () => {
    const { record, replay, fetch, text, run, warnings } = shop();
    await record(async () => {
      const poll = fetch('/poll');
      await isPending(poll);
      await Promise.all([run('tea'), poll]);
    });
    assert.equal(await replay(() => text('/poll')), 'news 1');
    assert.match(warnings.join(), WENT_ON);
  });

  test('a read that was recorded only after the write', async () => {
    const { record, replay, run, warnings } = shop();
    await record(() => run('tea GET'));
    assert.equal(await replay(() => run('GET')), 'tea');
    assert.match(warnings.join(), WENT_ON);
  });
});

test("replayOrder: 'count', and entries with no times, give the nth request the nth answer", async () => {
  const { record, replay, run, root } = shop();
  await record(() => run('GET GET tea GET'));
  assert.equal(await replay(() => run('GET GET GET'), { replayOrder: 'count' }), 'empty empty tea');
  editLog(harFilesIn(root)[0], (log) => {
    log._formatVersion = 1;
    for (const entry of log.entries) entry._sentAt = entry._answeredAt = undefined;
  });
  assert.equal(await replay(() => run('GET tea GET')), 'empty empty');
});

test('recording over format 1 gives the entries their order', async () => {
  const { record, replay, run, root, server } = shop();
  await record(() => run('GET GET tea GET'));
  editLog(harFilesIn(root)[0], ({ entries }) =>
    entries.forEach((entry) => (entry._sentAt = entry._answeredAt = undefined)),
  );
  server.items = [];
  await record(() => run('GET GET tea GET'));
  assert.equal(await replay(() => run('GET tea GET')), 'empty tea');
});

test('a race between a read and a write is no diff, whichever wins', async () => {
  let items, gates;
  const backend = async ({ method }) => {
    await gates.shift()?.promise;
    return { body: method === 'POST' ? (items = 'tea') : items };
  };
  const { record, fetch, root } = fakeBrowser({ backend });
  const visit = (sent, answered) =>
    record(async () => {
      [items, gates] = ['empty', []];
      await fetch('/items');
      const own = (gates = [deferred(), deferred()]).slice();
      const calls = sent.map((method) => fetch(`${method} /items`));
      await isPending(calls[0]);
      for (const index of answered) await (own[index].resolve(), calls[index]);
      await fetch('/items');
    });
  await visit(['GET', 'POST'], [0, 1]);
  const first = recordingIn(root);
  await visit(['GET', 'POST'], [1, 0]);
  await visit(['POST', 'GET'], [0, 1]);
  await visit(['POST', 'GET'], [1, 0]);
  assert.equal(recordingIn(root), first);
});

test('a new request is put between the old entries without changing them', async () => {
  const { record, replay, run, fetch, root, server } = shop();
  await record(() => run('GET tea GET'));
  const before = JSON.parse(recordingIn(root)).log.entries;
  server.items = [];
  await record(async () => [await run('GET'), await fetch('/count'), await run('tea GET')]);
  assert.deepEqual(JSON.parse(recordingIn(root)).log.entries.slice(0, 3), before);
  assert.equal(await replay(() => run('GET GET tea GET')), 'empty empty tea');
});
