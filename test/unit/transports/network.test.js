import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Network } from '../../../dist/transports/cdp/network.js';
import { isPending } from '../../support/fake-browser.js';

test('a request that the page aborted before we heard of its pause is not waited for', async () => {
  const browser = { on() {}, send: async () => ({}) };
  const network = new Network(browser, { pages: { clockOffset: () => 0 }, isRecording: () => true }, {});
  network.onEvent('Network.loadingFailed', { requestId: '1', errorText: 'net::ERR_ABORTED' }, {});
  const [aborted, other] = ['1', '2'].map((id) => network.watch(id, 'frame').ended.promise);
  assert.deepEqual([await isPending(aborted), await isPending(other)], [false, true]);
  assert.equal(await aborted, 'net::ERR_ABORTED');
});
