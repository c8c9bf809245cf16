import type { IgnoreOptions } from '../conversation/fields';
import type { OwnFormat } from '../formats/own';
import type { Caller } from '../http/message';
import type { RequestSpec } from '../matching/types';
import type { Reply } from '../mocks/types';
import type { Mode, PollyOptions } from '../polly/options';
import type { RedactOptions } from '../secrets/names';

export const RESOURCE_TYPES = [
  'xhr',
  'fetch',
  'document',
  'stylesheet',
  'script',
  'image',
  'font',
  'media',
  'texttrack',
  'eventsource',
  'websocket',
  'manifest',
  'prefetch',
  'ping',
  'other',
] as const;
export type ResourceType = (typeof RESOURCE_TYPES)[number];

export interface MockRequestConfig extends PollyOptions {
  /** Default `passthrough`. `MOCK_MODE` is stronger than this option, and `startMocking`'s own `mode` stronger still. */
  mode?: Mode | (string & {});
  /** A numbered set of defaults. 2 sets `onDeviation`, `telemetry`, `clock`, `sharedBodies`, `callers` and `testValues`. */
  defaults?: 1 | 2;
  /** For a request that got a recorded answer, though the backend might have answered it otherwise. Default `warn`. */
  onDeviation?: 'warn' | 'fail' | 'ignore';
  /** With `mute`, reports of known monitoring SDKs get a success, and are neither sent nor recorded. Default `record`. */
  telemetry?: 'record' | 'mute';
  /** Whose requests are mocked, recorded and replayed. Default `['page']`. */
  callers?: Caller[];
  /** With `recorded`, the test's own code gets in replay the random values and times that it had. Default `fresh`. */
  testValues?: 'fresh' | 'recorded';
  /** Requests that only read, though they are POSTs. */
  reads?: RequestSpec;
  /** The base of relative patterns. Default: the driver's `url`. */
  url?: string;
  /** Starts mocking before each scenario, with a recording named `<feature>/<scenario>`. */
  autoStart?: boolean;
  /** Default `data/requests`, from the config file's folder. */
  recordingsDir?: string;
  /** What is recorded, replayed and subject to `onUnmatched`. Default `['xhr', 'fetch', 'websocket']`. Mocks apply to every type. */
  resourceTypes?: ResourceType[] | 'all';
  /** Requests that go live in every mode and are never recorded. */
  allow?: RequestSpec;
  /** For a request with no mock and no entry. Default `fail` in replay, else `passthrough`. */
  onUnmatched?: 'passthrough' | 'block' | 'fail' | Reply;
  /** Query names, dotted body paths and path parameters that replay does not compare. */
  ignore?: IgnoreOptions;
  /** Your own body formats, such as protobuf with a schema. They are tried before the built-in ones. */
  formats?: OwnFormat[];
  /** Default `follow`: ids and times that the page makes up match the recorded ones, and come back in later answers. */
  generatedValues?: 'follow' | 'exact';
  /** Default `causal`: an answer waits for what led to it. With `count` the nth request gets the nth answer. */
  replayOrder?: 'causal' | 'count';
  /** Runs the page's clock on from the recording's start (`recorded`, in replay), or from a Date or an ISO text. */
  clock?: 'recorded' | 'real' | Date | (string & {});
  /** Saves each large body once, by its hash, for all the recordings in the folder. */
  sharedBodies?: boolean;
  /** Default `bypass`. With `keep` the app's worker answers, and mocks and recordings apply to what it sends on. */
  serviceWorkers?: 'bypass' | 'keep';
  /** Entries follow a name when its origin changes between machines. The base URL is named `app`. */
  origins?: Record<string, string>;
  /** Extends or trims what is kept out of recordings. `false` saves everything as it came. */
  redact?: RedactOptions | boolean;
  /** An OpenAPI file. A mocked or replayed response that does not keep to it fails the scenario. */
  openapi?: string;
}

/** A text from the environment may be any mode. One that is written out has to be a mode. */
export type ConfigWithMode<M extends string> = Omit<MockRequestConfig, 'mode'> & {
  mode?: M & (string extends M ? unknown : Lowercase<M> extends Mode | '' ? unknown : Mode);
};
