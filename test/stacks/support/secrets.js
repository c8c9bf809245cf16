// A stack's `secrets` are texts, or patterns for those made at run time. A pattern has one named group, the secret.
import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { constants, gunzipSync } from 'node:zlib';

const GZIP_START = Buffer.from([0x1f, 0x8b, 0x08]);

/** Base64 spells a text in three ways, by where it starts. The characters that it shares with its neighbours are cut. */
function inBase64(text, offset) {
  const bytes = Buffer.concat([Buffer.alloc(offset), Buffer.from(text)]);
  const [start, end] = [Math.ceil((offset * 4) / 3), Math.floor((bytes.length * 4) / 3)];
  return ['base64', 'base64url'].map((alphabet) => bytes.toString(alphabet).slice(start, end));
}

function holds(text, secret) {
  const plain = [secret, encodeURIComponent(secret), String(new URLSearchParams({ '': secret })).slice(1)];
  const encoded = plain.flatMap((form) => [0, 1, 2].flatMap((offset) => inBase64(form, offset)));
  const hex = Buffer.from(secret).toString('hex');
  return [...plain, ...encoded, hex, hex.match(/../g).join(' ')].some((form) => text.includes(form));
}

/** The gzip stream may come after a header, as in a gRPC message. */
function unzipped(bytes) {
  const start = bytes.indexOf(GZIP_START);
  try {
    return start < 0 ? '' : gunzipSync(bytes.subarray(start), { finishFlush: constants.Z_SYNC_FLUSH });
  } catch {
    return '';
  }
}

/** What each stretch of base64 holds. That may be zipped, or base64 once more. */
function decodedParts(text) {
  const parts = (text.match(/[\w+/-]{16,}/g) ?? []).map((stretch) => Buffer.from(stretch, 'base64'));
  return parts.flatMap((bytes) => [bytes, unzipped(bytes)]);
}

/** What each side of each socket in a HAR file sent, with no break between its frames. */
function joinedFrames(har) {
  const bytesOf = ({ opcode, data }) => Buffer.from(data ?? '', opcode === 2 ? 'base64' : 'utf8');
  return JSON.parse(har).log.entries.flatMap(({ _webSocketMessages: frames = [] }) =>
    ['send', 'receive'].map((side) => Buffer.concat(frames.filter(({ type }) => type === side).map(bytesOf))),
  );
}

/** All that can be read from a file. */
function readingsOf(file) {
  const text = readFileSync(file, 'utf8');
  return [text, ...decodedParts(text), ...(file.endsWith('.har') ? joinedFrames(text) : [])].join('\n');
}

/** Maps each secret to a label. One that is not in the backend's `traffic` fails, as it could never leak. */
export function secretsIn(traffic, declared) {
  assert.ok(declared?.length > 0, 'The stack plants no secrets.');
  return new Map(
    declared.flatMap((secret) => {
      if (typeof secret === 'string') {
        assert.ok(holds(traffic, secret), `${secret} never travelled.`);
        return [[secret, secret]];
      }
      const matches = [...traffic.matchAll(new RegExp(secret, 'g'))];
      assert.ok(matches.length > 0, `Nothing like ${secret} travelled.`);
      return matches.map(({ groups }) => Object.entries(groups)[0].toReversed());
    }),
  );
}

/** One line for each secret in the name or the content of anything under `folder`. */
export function leaksIn(folder, secrets) {
  const leaks = readdirSync(folder, { recursive: true, withFileTypes: true }).flatMap((entry) => {
    const file = path.join(entry.parentPath, entry.name);
    const name = path.relative(folder, file);
    const text = `${name}\n${entry.isFile() ? readingsOf(file) : ''}`;
    return [...secrets].filter(([secret]) => holds(text, secret)).map(([, label]) => `${label} is in ${name}`);
  });
  return [...new Set(leaks)];
}
