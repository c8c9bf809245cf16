import { existsSync, realpathSync } from 'node:fs';
import { BroadcastChannel, isMainThread, receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { entryIdentity } from '../../har/format';
import { writeLastRun, type LastRun } from '../../recording/last-run';
import type { Scenario } from '../../session/scenario';
import type { Mocha } from './runtime';

interface Note {
  folders?: string[];
  unfit?: string;
  excused?: string[];
  harFiles?: string[];
  used?: { file: string; entries: string[]; owners: string[] }[];
}

const FILTER_FLAG = /^(--(grep|fgrep|invert|shard|features|tests|override|child)(=|$)|-[gfio]$)/;

/** CodeceptJS's runner, as `event.all.before` gives it. */
export interface Runner {
  testFiles: string[];
  loadTests(): void;
}

/** Notes what a run uses, for `prune`. Workers are threads: they tell the main one, which writes once, at exit. */
export class Journal {
  readonly #channel = new BroadcastChannel('codeceptjs-mock-request');
  readonly #notes: Note[] = [];
  readonly #startedAt = Date.now();

  constructor() {
    if (isMainThread) {
      this.#channel.onmessage = (event) => this.#notes.push((event as { data: Note }).data);
      process.once('exit', (code) => this.#write(code));
    }
    this.#channel.unref();
  }

  /** `grep` also stands for `.only`. A worker's files say nothing, as it has only its share. */
  plan({ options, files }: Mocha, runner: Runner | undefined): void {
    const unfiltered =
      isMainThread && runner ? Object.assign(Object.create(runner) as Runner, { testFiles: [] }) : undefined;
    unfiltered?.loadTests();
    if (options.grep || files.length < (unfiltered?.testFiles.length ?? 0)) this.#note({ unfit: 'it was filtered' });
  }

  excuse(titles: string[]): void {
    if (titles.length > 0) this.#note({ excused: titles });
  }

  add({ recordings, folders, title, hasFailed, hasGoneLive, harFiles }: Scenario, defaultFolder: string): void {
    this.#note({
      folders: [defaultFolder, ...folders],
      harFiles,
      unfit: hasFailed ? 'a scenario failed' : undefined,
      excused: hasGoneLive && title ? [title] : [],
      used: recordings.map(({ options: { file, owner }, replayed, captures }) => ({
        file,
        entries: [...replayed.keys()].map(({ har }) => entryIdentity(har)),
        owners: captures.length > 0 ? [owner ?? ''] : [],
      })),
    });
  }

  #note(note: Note): void {
    if (isMainThread) this.#notes.push(note);
    else this.#channel.postMessage(note);
  }

  #write(exitCode: number): void {
    const next = () => receiveMessageOnPort(this.#channel as unknown as MessagePort);
    for (let received = next(); received; received = next()) this.#notes.push(received.message as Note);
    const notes = this.#notes;
    const run: LastRun = {
      startedAt: this.#startedAt,
      endedAt: Date.now(),
      used: {},
      usedWhole: notes.flatMap(({ harFiles = [] }) => harFiles.filter(existsSync).map((file) => realpathSync(file))),
      excused: notes.flatMap(({ excused = [] }) => excused),
    };
    const used = notes.flatMap((note) => note.used ?? []);
    for (const { file, entries, owners } of used.filter(({ file }) => existsSync(file))) {
      const all = (run.used[realpathSync(file)] ??= { entries: [], owners: [] });
      all.entries = all.entries.concat(entries);
      all.owners.push(...owners);
    }
    run.unfit =
      (process.argv.some((argument) => FILTER_FLAG.test(argument)) ? 'it was filtered' : undefined) ??
      notes.find(({ unfit }) => unfit)?.unfit ??
      (exitCode === 0 ? undefined : 'it failed') ??
      (used.length > 0 ? undefined : 'it neither recorded nor replayed');
    for (const folder of new Set(notes.flatMap(({ folders = [] }) => folders))) writeLastRun(folder, run);
  }
}
