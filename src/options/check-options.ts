import { isDate } from 'node:util/types';
import {
  checkChoice,
  checkKeys,
  checkText,
  isRecord,
  isRegExp,
  likelyMeant,
  refuse,
  refuseKey,
  unwrapSecret,
} from '../base/checks';
import { CALLERS } from '../http/message';
import { isHttpUrl } from '../http/url';
import { Matcher } from '../matching/matcher';
import type { Mode } from '../polly/options';
import { parseDuration } from '../replay/expiry';
import { RESOURCE_TYPES, type MockRequestConfig } from './types';

type Check = (value: unknown, what: string) => unknown;

const boolean: Check = (value, what) => (typeof value === 'boolean' ? value : refuse(what, 'true or false', value));
const text: Check = (value, what) => checkText(what, value);
const callback: Check = (value, what) => (typeof value === 'function' ? value : refuse(what, 'a function', value));
const switchOrFunction: Check = (value, what) =>
  typeof value === 'boolean' || typeof value === 'function' ? value : refuse(what, 'true, false or a function', value);
const httpUrl: Check = (value, what) =>
  typeof value === 'string' && isHttpUrl(value)
    ? value
    : refuse(what, 'an absolute URL such as http://localhost:3000', value);
const pathPattern: Check = (value, what) =>
  typeof value === 'string' && /^(\/|\*|https?:\/\/)[^?\s]*$/i.test(value) && /\/[:*][a-z_]/i.test(value)
    ? value
    : refuse(what, "a path with a parameter, such as '/notes/:id', and no method or query", value);
const name: Check = (value, what) => (isRegExp(value) ? value : checkText(what, value));
const secretValue: Check = (given, what) => {
  const value = unwrapSecret(given);
  if (value === undefined || value === null || value === '' || isRegExp(value)) return value ?? undefined;
  if (typeof value === 'string' && value.length >= 4) return value;
  throw new TypeError(
    `${what} must be a RegExp or a text of 4 characters or more. Name the field of a shorter secret in redact.fields.`,
  );
};
const requests: Check = (value) =>
  Array.isArray(value) && value.length === 0 ? undefined : Matcher.of(value) && value;

function oneOf(choices: readonly string[]): Check {
  return (value, what) => checkChoice(what, value, choices);
}

function listOf(check: Check): Check {
  return (value, what) => {
    if (Array.isArray(value)) return value.map((item) => check(item, `Each of ${what.replace(/^The option /, '')}`));
    // The value is not shown: it may be one of redact.values.
    throw new TypeError(`${what} must be an array.`);
  };
}

function objectOf(shape: Record<string, Check>): Check {
  return (value, what) => {
    const given = Object.entries(checkKeys(what, value, Object.keys(shape))).filter(([, item]) => item !== undefined);
    return Object.fromEntries(given.map(([key, item]) => [key, shape[key]!(item, `${what}.${key}`)]));
  };
}

/** Options for other Polly adapters and persisters do no harm, so only ours are checked. */
function objectWith(shape: Record<string, Check>): Check {
  return (value, what) => {
    if (!isRecord(value)) refuse(what, 'an object', value);
    const known = Object.keys(shape);
    const ours = Object.entries(value).filter(([key]) => known.includes(key) || likelyMeant(key, known));
    return objectOf(shape)(Object.fromEntries(ours), what);
  };
}

function either(isFirst: (value: unknown) => boolean, first: Check, second: Check): Check {
  return (value, what) => (isFirst(value) ? first : second)(value, what);
}

export function checkMode(value: unknown, what: string): Mode | undefined {
  const tidy = typeof value === 'string' ? value.trim().toLowerCase() : value;
  return tidy === '' || tidy === undefined
    ? undefined
    : checkChoice<Mode>(what, tidy, ['passthrough', 'record', 'replay']);
}

const resourceTypes = either(Array.isArray, listOf(oneOf(RESOURCE_TYPES)), (value, what) =>
  value === 'all' ? value : refuse(what, `'all' or an array of ${RESOURCE_TYPES.join(', ')}`, value),
);
const URL_PARTS = ['protocol', 'username', 'password', 'hostname', 'port', 'pathname', 'query', 'hash'];

const OPTIONS: Record<keyof MockRequestConfig, Check> = {
  mode: checkMode,
  defaults: (value, what) => (value === 1 || value === 2 ? value : refuse(what, 'the number 1 or 2', value)),
  onDeviation: oneOf(['warn', 'fail', 'ignore']),
  telemetry: oneOf(['record', 'mute']),
  callers: listOf(oneOf(CALLERS)),
  testValues: oneOf(['fresh', 'recorded']),
  reads: requests,
  url: (value, what) => (value === '' ? undefined : httpUrl(value, what)),
  autoStart: boolean,
  recordingsDir: text,
  resourceTypes,
  allow: requests,
  onUnmatched: (value, what) => {
    const isReply = isRecord(value) || typeof value === 'function';
    return isReply || ['passthrough', 'block', 'fail'].includes(value as string)
      ? value
      : refuse(what, 'passthrough, block, fail or a reply', value);
  },
  ignore: objectOf({
    query: listOf(text),
    body: listOf(text),
    path: listOf(pathPattern),
    response: listOf(name),
    headers: listOf(text),
    requests,
  }),
  formats: listOf((value, what) => {
    const lacking = ['matches', 'decode', 'encode'].find(
      (key) => typeof (value as Record<string, unknown> | null)?.[key] !== 'function',
    );
    if (lacking)
      throw new TypeError(
        `${what} must be an object with the functions matches, decode and encode. This one has no ${lacking}.`,
      );
    return value;
  }),
  sharedBodies: boolean,
  serviceWorkers: oneOf(['bypass', 'keep']),
  generatedValues: oneOf(['follow', 'exact']),
  clock: (value, what) => {
    const isTime = isDate(value) || (typeof value === 'string' && /^\d{4}-\d\d-\d\d([T ]|$)/.test(value));
    return value === 'recorded' || value === 'real' || (isTime && !Number.isNaN(new Date(value).getTime()))
      ? value
      : refuse(what, "'recorded', 'real', a Date, or an ISO text such as '2025-03-01T09:00:00Z'", value);
  },
  replayOrder: oneOf(['causal', 'count']),
  origins: (value, what) => {
    if (!isRecord(value)) refuse(what, "an object such as { api: 'https://api.test' }", value);
    return Object.fromEntries(
      Object.entries(value).map(([key, url]) => [
        key,
        new URL(httpUrl(typeof url === 'string' ? url.replace(/^ws/, 'http') : url, `${what}.${key}`) as string).origin,
      ]),
    );
  },
  redact: either(
    (value) => typeof value === 'boolean',
    boolean,
    objectOf({ headers: listOf(name), fields: listOf(name), values: listOf(secretValue), keep: listOf(name) }),
  ),
  openapi: text,
  recordIfMissing: boolean,
  recordFailedRequests: boolean,
  expiresIn: (value, what) =>
    typeof value === 'string' && parseDuration(value) >= 0
      ? value
      : refuse(what, "a duration such as '30d' or '1h 30m'", value),
  expiryStrategy: oneOf(['warn', 'error', 'record']),
  timing: callback,
  matchRequestsBy: objectOf({
    method: switchOrFunction,
    headers: either(isRecord, objectOf({ exclude: listOf(text) }), switchOrFunction),
    body: switchOrFunction,
    order: boolean,
    url: either(
      isRecord,
      objectOf(Object.fromEntries(URL_PARTS.map((part) => [part, switchOrFunction]))),
      switchOrFunction,
    ),
  }),
  persisterOptions: objectWith({
    keepUnusedRequests: boolean,
    disableSortingHarEntries: boolean,
    fs: objectOf({ recordingsDir: text }),
  }),
  adapterOptions: objectWith({ puppeteer: objectWith({ requestResourceTypes: resourceTypes }) }),
  flushRequestsOnStop: boolean,
  logLevel: (value, what) =>
    typeof value === 'number'
      ? value
      : oneOf(['trace', 'debug', 'info', 'warn', 'error', 'silent'])(String(value).toLowerCase(), what),
  logging: boolean,
};

export const OPTION_NAMES = Object.keys(OPTIONS) as (keyof MockRequestConfig)[];

/** Returns the known options, checked, under their main names. Runners add keys of their own, so only near misses are refused. */
export function checkOptions(given: unknown): MockRequestConfig {
  if (!isRecord(given)) refuse('The options', 'an object', given);
  const checked: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(given)) {
    if (key === 'persister' && value !== 'fs') refuse('The option persister', "'fs', the only one there is", value);
    const option = OPTION_NAMES.find((each) => each === key);
    if (!option && likelyMeant(key, OPTION_NAMES)) refuseKey('The configuration', key, OPTION_NAMES);
    const result =
      option && value !== undefined && value !== null ? OPTIONS[option](value, `The option ${key}`) : undefined;
    if (result !== undefined) checked[key] = result;
  }
  const config = checked as MockRequestConfig;
  const recordingsDir = config.recordingsDir ?? config.persisterOptions?.fs?.recordingsDir;
  const types =
    config.resourceTypes ??
    (config.adapterOptions?.puppeteer?.requestResourceTypes as MockRequestConfig['resourceTypes']);
  return { ...config, ...(recordingsDir && { recordingsDir }), ...(types && { resourceTypes: types }) };
}
