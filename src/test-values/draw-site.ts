import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { isOurs } from '../base/package';

/** The place in the test's own code that asked for a random value or for the time. */
export interface DrawSite {
  file: string;
  /** Its line and column. It tells sites apart within one run, and is not saved, as every edit would move it. */
  position: string;
  /** The outermost of the user's files on the stack. */
  outerFile: string;
  /** That file is being imported. */
  isLoading: boolean;
}

/** Runners, drivers, reporters and HTTP clients. These need real randomness and the real time, whoever calls them. */
const MACHINERY =
  /[\\/]node_modules[\\/](@(playwright|puppeteer|codeceptjs|wdio|cucumber|babel|jest|vitest|aws-sdk|smithy|sentry|opentelemetry|pollyjs)[\\/]|(playwright|puppeteer|codeceptjs|webdriver|chromium-bidi|mocha|jasmine|jest|vitest|expect|allure|axios|form-data|undici|got|superagent|node-fetch|ws|debug|tsx|ts-node|jiti|tmp)(io)?[-\\/])/;
/** Enough for a draw to pass through a library that makes names or dates, and for the user's helpers below that. */
const [FIRST_LOOK, WHOLE_LOOK] = [6, 40];

const isWrapper = (file: string) => file.startsWith(__dirname) || (isOurs(file) && file.endsWith('replace-date.js'));
const isUsers = (file: string) => path.isAbsolute(file) && !file.includes('node_modules') && !isOurs(file);
const isMachinery = (file: string) => file.startsWith('node:') || isOurs(file) || MACHINERY.test(file);

/** Undefined when the draw is not the test's. */
export function siteOfDraw(): DrawSite | undefined {
  // Nearly every draw is a driver's, and a few frames are enough to see that.
  const first = framesOf(FIRST_LOOK).find(({ file }) => isUsers(file) || isMachinery(file));
  if (first && !isUsers(first.file)) return undefined;
  const frames = framesOf(WHOLE_LOOK);
  const own = frames.find(({ file }) => isUsers(file) || isMachinery(file));
  const loader = frames.findIndex(({ file }) => file.startsWith('node:internal/modules'));
  if (!own || !isUsers(own.file)) return undefined;
  const outer = (loader < 0 ? frames : frames.slice(0, loader)).findLast(({ file }) => isUsers(file))!;
  const position = `${own.frame.getLineNumber()}:${own.frame.getColumnNumber()}`;
  return { file: own.file, position, outerFile: outer.file, isLoading: loader >= 0 };
}

function framesOf(limit: number): { file: string; frame: NodeJS.CallSite }[] {
  const [prepare, formerLimit] = [Reflect.get(Error, 'prepareStackTrace') as unknown, Error.stackTraceLimit];
  const holder: { stack?: NodeJS.CallSite[] | string } = {};
  Object.assign(Error, { stackTraceLimit: limit, prepareStackTrace: (_: unknown, frames: unknown) => frames });
  Error.captureStackTrace(holder, siteOfDraw);
  const { stack } = holder;
  Object.assign(Error, { stackTraceLimit: formerLimit, prepareStackTrace: prepare });
  // It is a text when the draw comes from code that is writing another stack.
  if (!Array.isArray(stack)) return [];
  return stack
    .map((frame) => ({ frame, file: frame.isAsync() ? '' : fileOf(frame.getFileName() ?? '') }))
    .filter(({ file }) => file && !isWrapper(file));
}

/** CodeceptJS runs TypeScript from copies whose names hold a process id. */
function fileOf(name: string): string {
  const file = name.startsWith('file:') ? fileURLToPath(name) : name;
  return file.replace(/\.(\d+[.-][\w-]+\.)?temp\.mjs$/, '.ts');
}
