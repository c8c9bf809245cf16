import { readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { isRecord } from '../base/checks';
import { byText } from '../base/collections';
import { displayPath, readData, readText } from '../base/read-file';
import { messageOf } from '../base/text';
import { Matcher } from '../matching/matcher';
import { responseBehaviour, sequenceBehaviour } from './behaviours';
import type { MockBehaviour } from './mock';

const DATA_FILE = /\.(json|ya?ml)$/i;
const MODULE_FILE = /(?<!\.d)\.[cm]?[jt]s$/i;

export interface TableRow {
  file: string;
  matcher: Matcher;
  behaviour: MockBehaviour;
}

/** The mocks in a file or a folder. Everything is read and checked before any is returned. */
export async function readTables(location: string, baseUrl?: string): Promise<TableRow[]> {
  const isFolder = statSync(location, { throwIfNoEntry: false })?.isDirectory();
  const files = isFolder ? tablesIn(location) : [location];
  if (files.length === 0) throw new Error(`${displayPath(location)} holds no .json, .yaml, .js or .ts file.`);
  const rows: TableRow[] = [];
  for (const file of files) rows.push(...parseTable(await load(file), file, baseUrl));
  return rows;
}

function parseTable(table: unknown, file: string, baseUrl?: string): TableRow[] {
  const name = displayPath(file);
  if (!isRecord(table) || Object.keys(table).length === 0) {
    throw new Error(`${name} must hold a table of requests and replies, such as { "GET /api/users": { "body": [] } }.`);
  }
  return Object.entries(table).map(([key, value]) => {
    try {
      if (!/[/*]/.test(key)) throw new Error("A key must name a request, as 'GET /api/users' does.");
      const folder = path.dirname(file);
      const behaviour = Array.isArray(value)
        ? sequenceBehaviour(value.map(withNumbers), undefined, folder)
        : responseBehaviour(withNumbers(value), undefined, folder);
      return { file: name, matcher: Matcher.of(key, baseUrl), behaviour };
    } catch (error) {
      throw new Error(`${name}, key "${key}": ${messageOf(error)}`, { cause: error });
    }
  });
}

/** Subfolders are left alone, so they can hold the bodies that `file` names. */
function tablesIn(folder: string): string[] {
  return readdirSync(folder)
    .filter((name) => !name.startsWith('.') && (DATA_FILE.test(name) || MODULE_FILE.test(name)))
    .sort(byText)
    .map((name) => path.join(folder, name));
}

async function load(file: string): Promise<unknown> {
  if (DATA_FILE.test(file)) return readData(file, true);
  const source = readText(file);
  if (!MODULE_FILE.test(file)) throw new Error(`${displayPath(file)} must be a .json, .yaml, .js or .ts file.`);
  const { createJiti } = require('jiti') as typeof import('jiti');
  try {
    // Evaluated anew each time, so that a module's state does not pass from one scenario to the next.
    const jiti = createJiti(file, { moduleCache: false, fsCache: false, interopDefault: false });
    const exported: unknown = await jiti.evalModule(source, { filename: file, async: true, forceTranspile: true });
    return typeof exported === 'object' && exported !== null && 'default' in exported ? exported.default : exported;
  } catch (error) {
    throw new Error(`${displayPath(file)} cannot be loaded: ${messageOf(error)}`, { cause: error });
  }
}

/** People quote numbers, and a status or a delay can mean nothing else. */
function withNumbers(reply: unknown): unknown {
  const toNumber = (value: unknown) => (typeof value === 'string' && /^\s*\d+\s*$/.test(value) ? Number(value) : value);
  return isRecord(reply) ? { ...reply, status: toNumber(reply.status), delay: toNumber(reply.delay) } : toNumber(reply);
}
