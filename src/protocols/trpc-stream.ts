import { editJson, isJsonDocument, jsonLeaves, jsonMembers, type JsonLeaf } from '../formats/json-leaves';

/*
 * tRPC's streamed answer is lines of JSON. The first has a value for each call by its index; each later one is
 * `[chunk, status, value]`. A value is `[[data], ...[key, type, chunk]]`, and so names the chunks that complete it.
 * A transformer such as superjson wraps each line in `{ json, meta }`.
 */

export function isStreamedAnswer(body: string): boolean {
  return /^\s*\{("json":\{)?"0":\[\[/.test(body);
}

/** Whether every chunk that is named has had its last line. Status 1 is that of an iterable's item. */
export function isFinishedStream(body: string): boolean {
  const lines = linesOf(body);
  if (!isStreamedAnswer(body) || !lines.every(isJsonDocument)) return false;
  const awaited = new Set(chunksIn(lines[0]!));
  for (const line of lines.slice(1)) {
    const [own, ...named] = chunksIn(line);
    if (!/^(\{"json":)?\[\d+,1,/.test(line)) awaited.delete(own!);
    for (const chunk of named) awaited.add(chunk);
  }
  return awaited.size === 0;
}

export function splitStream(body: string, calls: number): string[] | undefined {
  const [head, ...chunks] = linesOf(body);
  if (![head!, ...chunks].every(isJsonDocument)) return undefined;
  const values = valuesIn(head!);
  if (values.length !== calls) return undefined;
  const parts = values.map((value) => [headOf([value], head!)]);
  const owners = new Map(parts.flatMap((part) => chunksIn(part[0]!).map((chunk) => [chunk, part])));
  for (const line of chunks) {
    const [own, ...named] = chunksIn(line);
    const part = owners.get(own!);
    if (!part) return undefined;
    part.push(line);
    for (const chunk of named) owners.set(chunk, part);
  }
  return parts.map((lines) => joinStreams([lines.join('\n')]));
}

/** Chunks are numbered anew, so that those of different calls do not collide. */
export function joinStreams(bodies: string[]): string {
  let next = 0;
  const parts = bodies.map((body) => {
    const numbers = new Map<string, string>();
    const renumber = (leaf: JsonLeaf) => {
      if (!isChunkNumber(leaf)) return undefined;
      if (!numbers.has(leaf.value)) numbers.set(leaf.value, String(next++));
      return numbers.get(leaf.value);
    };
    return linesOf(body).map((line) => editJson(line, renumber));
  });
  const head = headOf(
    parts.flatMap(([first]) => valuesIn(first!)),
    parts[0]![0]!,
  );
  return `${[head, ...parts.flatMap((lines) => lines.slice(1))].join('\n')}\n`;
}

function linesOf(body: string): string[] {
  return body.split('\n').flatMap((line) => line.trim() || []);
}

function valuesIn(head: string): string[] {
  return [...jsonMembers(jsonMembers(head)!.get('json') ?? head)!.values()];
}

function headOf(values: string[], like: string): string {
  const head = `{${values.map((value, index) => `"${index}":${value}`).join(',')}}`;
  return like.startsWith('{"json"') ? `{"json":${head}}` : head;
}

function chunksIn(line: string): string[] {
  const chunks: string[] = [];
  for (const leaf of jsonLeaves(line)) if (isChunkNumber(leaf)) chunks.push(leaf.value);
  return chunks;
}

function isChunkNumber({ path, kind }: JsonLeaf): boolean {
  const place = path[0] === 'json' ? path.slice(1) : path;
  if (kind !== 'literal' || place[0] === 'meta') return false;
  if (place.length === 1) return place[0] === 0;
  const isInValue = typeof place[0] === 'string' || place[0] === 2;
  return isInValue && place.length === 3 && typeof place[1] === 'number' && place[1] > 0 && place[2] === 2;
}
