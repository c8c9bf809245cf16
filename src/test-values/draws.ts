import path from 'node:path';
import { siteOfDraw } from './draw-site';
import { Ledger, isSmall, type Values } from './ledger';

/** What the running session tells about the moment of a draw. */
export interface Drawing {
  root: string;
  isReplay: boolean;
  /** Undefined between scenarios. */
  own: Ledger | undefined;
  /** Undefined while no recording is open. */
  recordedOwn(): Values | undefined;
  recordedAtLoad(): Values;
  /** From the real time to that of the recording. */
  timeOffset(): number;
}

/** What files made up as they were loaded. It lasts as long as they do. */
export const atLoad = new Ledger();

/** How many of a site's first times are made to differ from every other's. */
const DISTINCT_TIMES = 5;

let drawingNow: () => Drawing | undefined = () => undefined;
let isDrawing = false;
let latestTime = 0;

/** `now` gives nothing while draws are to be left alone. */
export function setDrawing(now: typeof drawingNow): void {
  drawingNow = now;
}

interface Draw {
  drawing: Drawing;
  ledger: Ledger;
  key: string;
  recorded: () => Values | undefined;
}

/** Runs `take` if the caller is the test's own code. What is drawn on the way to a value is part of that value. */
function ifTests<T>(source: string, otherwise: () => T, take: (draw: Draw) => T): T {
  if (isDrawing) return otherwise();
  isDrawing = true;
  try {
    const site = siteOfDraw();
    const drawing = site && drawingNow();
    if (!site || !drawing) return otherwise();
    const named = (file: string) => path.relative(drawing.root, file).replaceAll('\\', '/');
    const own = site.isLoading ? undefined : drawing.own;
    const ledger = own ?? atLoad;
    const key = ledger.keyOf(source, named(own ? site.file : site.outerFile), `${site.file}:${site.position}`);
    return take({ drawing, ledger, key, recorded: () => (own ? drawing.recordedOwn() : drawing.recordedAtLoad()) });
  } finally {
    isDrawing = false;
  }
}

/** A value from `source`: in replay the one that this place had, else a fresh one. It has to survive JSON. */
export function draw<T>(source: string, fresh: () => T): T {
  return ifTests(source, fresh, ({ drawing, ledger, key, recorded }) => {
    const before = () => recorded()?.[key]?.[ledger.countOf(key)] as T | null | undefined;
    let value = (drawing.isReplay ? before() : undefined) ?? fresh();
    // A small value need not be new, and a new one would be a diff.
    if (!drawing.isReplay && isSmall(source, value) && isSmall(source, before())) value = before()!;
    ledger.add(key, structuredClone(value));
    return structuredClone(value);
  });
}

/** In replay the times that this place had, and after those a clock that runs on from the last. */
export function drawTime(real: number): number {
  return ifTests(
    'Date',
    () => real,
    ({ drawing, ledger, key, recorded }) => {
      const nth = ledger.countOf(key);
      let time = real;
      if (drawing.isReplay) {
        const values = ledger.isOnRealTime ? undefined : recorded();
        ledger.isOnRealTime = !values;
        const before = values?.[key]?.[nth];
        if (typeof before === 'number') ledger.timeOffset = before - real;
        if (values) time += ledger.timeOffset ??= ledger === atLoad ? 0 : drawing.timeOffset();
      } else {
        // Two names made in one millisecond could not be told apart when they are recorded again.
        time = latestTime = Math.max(real, latestTime + Number(nth < DISTINCT_TIMES));
      }
      ledger.add(key, time);
      return time;
    },
  );
}
