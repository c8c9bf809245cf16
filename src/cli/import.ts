import { existsSync } from 'node:fs';
import path from 'node:path';
import { displayPath } from '../base/read-file';
import { count } from '../base/text';
import { replaceFile, withLock } from '../base/write-file';
import { fieldReader } from '../conversation/fields';
import type { Entry } from '../har/entry';
import type { Origins } from '../har/format';
import { readHar } from '../har/read-har';
import { serialiseHar } from '../har/write-har';
import { isHttpUrl } from '../http/url';
import { announcedBy } from '../mocks/cors';
import { recordingFile } from '../polly/recording-file';
import { redactorOf, rewrite } from '../recording/audit';
import { withoutEmptyRevalidations } from '../replay/revalidations';
import type { RedactOptions } from '../secrets/names';
import { UsageError, type Outcome } from './command';

export interface ImportOptions {
  redact: RedactOptions;
  origins: string[];
  force: boolean;
}

export async function importHar(
  folder: string,
  source: string,
  name: string,
  { redact, origins, force }: ImportOptions,
): Promise<Outcome> {
  if (!name.trim()) throw new UsageError('The recording needs a name: the one that startMocking will be given.');
  const _origins = parseOrigins(origins);
  const all = readHar(path.resolve(source)).entries;
  const wanted = withoutEmptyRevalidations(all.filter(isCall), fieldReader());
  if (wanted.length === 0) throw new Error(`${source} has no HTTP request to import.`);
  const mask = redactorOf(all, redact);
  const entries = wanted.map((entry) => ({ ...rewrite(entry, mask), _origins: _origins ?? entry.har._origins }));
  const file = recordingFile(folder, name);
  await withLock(file, async () => {
    if (existsSync(file) && !force)
      throw new Error(`${displayPath(file)} exists. Choose another name, or replace it with --force.`);
    await replaceFile(file, serialiseHar(name, entries));
  });
  const unservable = entries.flatMap(({ request, response }) =>
    response?.content?._missing ? `${request.method} ${request.url}: ${response.content._missing}` : [],
  );
  const json = {
    name,
    file: displayPath(file),
    entries: entries.length,
    skipped: all.length - entries.length,
    secrets: mask.placeholders.length,
    unservable,
  };
  const lines = [
    `Wrote ${json.file}: ${count(json.entries, 'entry', 'entries')}, ${count(json.secrets, 'secret')} redacted.`,
  ];
  if (json.skipped > 0)
    lines.push(
      `Left out ${json.skipped}: preflights, repeats answered from the cache, and what is neither HTTP nor a WebSocket.`,
    );
  if (unservable.length > 0) lines.push('These cannot be served:', ...unservable.map((line) => `  ${line}`));
  return { json, text: lines.join('\n') };
}

function isCall({ request }: Entry): boolean {
  return /^(https?:|wss?:)?\//i.test(request.url) && !announcedBy(request);
}

function parseOrigins(pairs: string[]): Origins | undefined {
  const named = pairs.map((pair): [string, string] => {
    const [, name, url] = /^([^=]+)=(.*)$/.exec(pair) ?? [];
    if (!name || !isHttpUrl(url!))
      throw new UsageError(`--origin takes a name and a URL, such as app=https://shop.test, but got "${pair}".`);
    return [name, new URL(url!).origin];
  });
  return named.length > 0 ? Object.fromEntries(named) : undefined;
}
