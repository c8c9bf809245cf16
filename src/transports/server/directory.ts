import { createHash } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { privateFolder } from '../../base/private-folder';
import { isLoopback } from '../local-network';

/*
 * How tests and a preloaded server find each other: through files that only their user can read. The header on a page's
 * request is just a random ticket. Whoever makes one up, or brings an old one, names no file, and so nothing.
 */

export const TICKET_HEADER = 'x-mock-request';

/** What a ticket stands for. */
export interface Admission {
  pid: number;
  /** The test's channel, on loopback. */
  port: number;
  secret: string;
  clockOffset: number;
}

const ticketFile = (ticket: string) =>
  path.join(privateFolder(), `ticket-${createHash('sha256').update(ticket).digest('hex')}`);
const serverFile = (port: number | string) => path.join(privateFolder(), `server-${port}`);

/** Returns how to take it back. */
export function issueTicket(ticket: string, admission: Admission): () => void {
  return publish(ticketFile(ticket), admission);
}

export function admissionFor(ticket: string): Admission | undefined {
  return readIfLive<Admission>(() => ticketFile(ticket));
}

export function announceServer(port: number): () => void {
  return publish(serverFile(port), { pid: process.pid });
}

export function isPreloaded(origin: string): boolean {
  return isLoopback(origin) && readIfLive(() => serverFile(portOf(origin))) !== undefined;
}

/** A server calls itself `localhost` or `127.0.0.1` as it likes. */
export function isSameServer(origin: string, other: string): boolean {
  return origin === other || (isLoopback(origin) && isLoopback(other) && portOf(origin) === portOf(other));
}

function portOf(origin: string): string {
  return /:(\d+)$/.exec(origin)?.[1] ?? (origin.startsWith('https') ? '443' : '80');
}

const published = new Set<string>();

function publish(file: string, content: { pid: number }): () => void {
  if (!process.listeners('exit').includes(withdrawAll)) process.on('exit', withdrawAll);
  writeFileSync(file, JSON.stringify(content), { mode: 0o600 });
  published.add(file);
  return () => void (published.delete(file) && rmSync(file, { force: true }));
}

function withdrawAll(): void {
  for (const file of published) rmSync(file, { force: true });
}

/** A process that was killed leaves its files behind. */
function readIfLive<T extends { pid: number }>(file: () => string): T | undefined {
  try {
    const content = JSON.parse(readFileSync(file(), 'utf8')) as T;
    process.kill(content.pid, 0);
    return content;
  } catch {
    return undefined;
  }
}
