import type { Caller, Header, HttpRequest } from '../http/message';

/** Raised with each change that an older release could not ignore. test/fixtures/formats keeps a recording of every version. */
export const FORMAT_VERSION = 2;

export const DEFAULT_FOLDER = 'data/requests';
/** Polly's name for the file in each recording's folder. */
export const FILE_NAME = 'recording.har';

/** Of the calls that the app's server makes for no test. */
export const SERVER_RECORDING = '(server)';

export type Origins = Record<string, string>;

/** The parts of HAR 1.2 that are read. Other tools' files may lack any of them, or hold other types. */
export interface HarEntry {
  _id?: string;
  _order?: number;
  /** Who recorded the entry. */
  _scenario?: string;
  /** Absent for the page. */
  _caller?: HttpRequest['caller'];
  /** It is from an earlier test's login, which this test makes only when it runs first. */
  _lent?: boolean;
  /** The named origins at the time. */
  _origins?: Origins;
  /** Milliseconds into its scenario. Entries with these replay by what led to them, and those without by count. */
  _sentAt?: number;
  _answeredAt?: number;
  /** Values in the request that look made up, and that the page was given by something which is not recorded. */
  _given?: string[];
  /** How long before `_sentAt` the request's preflight came. */
  _preflightMs?: number;
  /** For a cross-origin request, the headers that its preflight allowed: a list, `*`, or nothing if that did not show. */
  _allowedHeaders?: string;
  /** For a write, whether it came before the scenario's steps had ended. For a socket, how many frames did. */
  _duringSteps?: boolean | number;
  /** Milliseconds that the page's clock was ahead of the real one. */
  _clockOffset?: number;
  /** `websocket`, with its frames, as Chrome saves one. */
  _resourceType?: string;
  _webSocketMessages?: {
    type?: string;
    time?: number;
    opcode?: number;
    data?: string;
    _at?: number;
    _clockJump?: number;
  }[];
  /** `reply` is how it ended after the page had closed it, if not with the page's own code and reason. */
  _webSocketClose?: HarClosing & { by?: string; _at?: number; reply?: HarClosing };
  /** For a socket that was still open when the recording ended, how long after `_sentAt` that was. */
  _openMs?: number;
  /** Why the frames stop short. */
  _webSocketIncomplete?: string;
  /** For a body that came in pieces: each as `size@time`, and how and when it ended. */
  _stream?: { pieces?: string; end?: string; endAt?: number; left?: boolean };
  /** Fields that a `beforePersist` listener changed, which therefore cannot be matched. */
  _unmatched?: string[];
  /** The request and the response as a `beforePersist` listener left them, when they were no longer HAR. */
  _sealed?: { request: unknown; response: unknown };
  /** The tool that wrote this entry, when it is in a file of ours. Its quirks still apply. */
  _writtenBy?: string;
  /** The page dropped the request, or the scenario ended first. Stored apart, in `log._unanswered`. */
  _unanswered?: boolean;
  startedDateTime?: string;
  time?: number;
  comment?: string;
  request: {
    method?: string;
    url: string;
    headers?: Header[];
    bodySize?: number;
    postData?: HarContent & { params?: { name: string; value?: string }[]; _encoding?: string; _withheld?: boolean };
  };
  response?: {
    status?: number;
    statusText?: string;
    headers?: (Header & { _encoding?: string })[];
    redirectURL?: string;
    content?: HarContent;
    _error?: unknown;
    _failureText?: string;
  };
}

export interface HarClosing {
  code?: number;
  reason?: string;
  wasClean?: boolean;
  /** The events that the browser fired, unless they were the usual ones. */
  events?: string[];
}

export interface HarContent {
  mimeType?: string;
  size?: number;
  text?: string;
  encoding?: string;
  /** Playwright keeps bodies in files beside the HAR. */
  _file?: string;
  _sha1?: string;
  /** The SHA-256 of a body that is kept in the folder's `_bodies`. */
  _sharedBody?: string;
  /** Why there is no text. */
  _missing?: string;
}

/** What tells apart tests that have the same title. */
export interface Identity {
  file?: string;
  suite?: string;
  /** With what looks like a tag. */
  title?: string;
  project?: string;
  worker?: number;
}

/** What a test's code made up or was handed: by when, then by where, each in the order that it came. Null is not kept. */
export type TestValues = Record<string, Record<string, unknown[]>>;

/** What holds for all the entries of one `_scenario`. */
export interface OwnerNotes {
  /** Whose they are. Several got the same answers. */
  for?: Identity[];
  /** Whose requests were recorded. Absent for the page's alone. */
  callers?: Caller[];
  /** The tests that follow in a serial suite go on in this recording, as they share a socket. */
  spansSuite?: boolean;
  values?: TestValues;
}

export type Owners = Record<string, OwnerNotes>;

export interface HarLog {
  _owners?: Owners;
  _recordingName?: string;
  _formatVersion?: number;
  version?: string;
  creator?: { name?: string; version?: string };
  entries: HarEntry[];
  _unanswered?: HarEntry[];
}

/** The `_scenario` of what a scenario records the nth time that it starts one recording. */
export function ownerName(title: string | undefined, start: number): string | undefined {
  return start === 1 ? title : `${title ?? ''} (start ${start})`.trim();
}

export function titleInOwner(owner: string): string {
  return owner.replace(/( \(start \d+\))?( \(only for .*\))?$/s, '');
}

/** Tells an entry from the others in its file, across reads. */
export function entryIdentity({ _scenario, _id, _order, _sealed, startedDateTime, request }: HarEntry): string {
  return JSON.stringify([_scenario, _id, _order, startedDateTime, ...(_sealed ? [] : [request.method, request.url])]);
}
