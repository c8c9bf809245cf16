import { BroadcastChannel, isMainThread, receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { FILTERED, writeRun, type RunNote } from '../run-notes';
import type { Mocha } from './runtime';

const FILTER_FLAG = /^(--(grep|fgrep|invert|features|tests|override|child)(=|$)|-[gfio]$)/;

/** CodeceptJS's runner, as `event.all.before` gives it. */
export interface Runner {
  testFiles: string[];
  loadTests(): void;
}

/** Notes what a run uses, for `prune`. Workers are threads: they tell the main one, which writes once, at exit. */
export class Journal {
  readonly #channel = new BroadcastChannel('codeceptjs-mock-request');
  readonly #notes: RunNote[] = [];
  readonly #startedAt = Date.now();

  constructor() {
    if (isMainThread) {
      this.#channel.onmessage = (event) => this.#notes.push((event as { data: RunNote }).data);
      process.once('exit', (code) => this.#write(code));
    }
    this.#channel.unref();
  }

  /** `grep` also stands for `.only`. A worker's files say nothing, as it has only its share. */
  plan({ options, files }: Mocha, runner: Runner | undefined): void {
    const unfiltered =
      isMainThread && runner ? Object.assign(Object.create(runner) as Runner, { testFiles: [] }) : undefined;
    unfiltered?.loadTests();
    if (options.grep || files.length < (unfiltered?.testFiles.length ?? 0)) this.note({ unfit: FILTERED });
  }

  note(note: RunNote): void {
    if (isMainThread) this.#notes.push(note);
    else this.#channel.postMessage(note);
  }

  #write(exitCode: number): void {
    const next = () => receiveMessageOnPort(this.#channel as unknown as MessagePort);
    for (let received = next(); received; received = next()) this.#notes.push(received.message as RunNote);
    // `run-workers` goes by its tests' verdicts alone, whatever exit code a worker has set.
    const hasFailedLate = this.#notes.some(({ failsRun }) => failsRun);
    if (hasFailedLate) process.exitCode = exitCode || 1;
    const filter = { unfit: process.argv.some((argument) => FILTER_FLAG.test(argument)) ? FILTERED : undefined };
    writeRun([filter, ...this.#notes], this.#startedAt, exitCode === 0 && !hasFailedLate);
  }
}
