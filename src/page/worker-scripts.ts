import type { Bridge } from './bridge';

/** A directive counts only before any other statement, so one that our code would displace has to be repeated. */
const STRICT =
  /^(?:\s|\/\/.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/|(["'])(?!use strict\1)[\w ]*\1;?)*(["'])use strict\2(?!\s*[.,+([])/;
/** Enough for a licence at the top of a script. */
const HEAD_LENGTH = 8192;
/** Chromium's limit for a URL is 2 MB. */
const LONGEST_DATA_URL = 1_900_000;

/** Makes copies of `blob:` and `data:` scripts that run our code first. */
export class WorkerScripts {
  readonly #blobs = new Map<string, { blob: Blob; own?: string }>();
  /** How a Blob starts. A worker is made at once, and a Blob cannot be read at once. */
  readonly #heads = new WeakMap<object, string>();
  readonly #createUrl: (blob: Blob) => string;

  constructor(
    private readonly bridge: Bridge,
    private readonly installer: { script(workerUrl: string): string },
  ) {
    const { scope } = bridge;
    this.#createUrl = scope.URL.createObjectURL?.bind(scope.URL);
    bridge.intercept(scope, 'Blob', {
      construct: (native, args: [unknown?], subclass) => {
        const blob = Reflect.construct(native, args, subclass) as Blob;
        const head = mayBeScript(blob) && Array.isArray(args[0]) ? this.#headOfParts(args[0]) : undefined;
        if (head !== undefined) this.#heads.set(blob, head);
        return blob;
      },
    });
    bridge.intercept(scope.URL, 'createObjectURL', {
      apply: (native, self, args: [Blob]) => {
        const url = Reflect.apply(native, self, args);
        if (mayBeScript(args[0])) this.#blobs.set(url, { blob: args[0] });
        return url;
      },
    });
    bridge.intercept(scope.URL, 'revokeObjectURL', {
      apply: (native, self, args: [string]) => {
        const own = this.#blobs.get(args[0])?.own;
        this.#blobs.delete(args[0]);
        if (own) Reflect.apply(native, self, [own]);
        Reflect.apply(native, self, args);
      },
    });
  }

  /** Undefined for a script that is left as it is. A URL keeps its copy, as that is what a shared worker is known by. */
  withOurCode(url: string): string | undefined {
    if (url.startsWith('data:')) return this.#dataUrl(url);
    const known = this.#blobs.get(url);
    if (!known) return undefined;
    if (known.own) return known.own;
    const start = this.#start(this.#heads.get(known.blob) ?? this.#read(url), url);
    return (known.own = this.#createUrl(new Blob([start, known.blob], { type: 'text/javascript' })));
  }

  #dataUrl(url: string): string | undefined {
    const [, type, payload] = /^(data:[^,]*),([^]*)$/.exec(url) ?? [];
    if (type === undefined || payload === undefined) return undefined;
    try {
      const isBase64 = /;\s*base64$/i.test(type);
      const bytes = unescape(payload);
      const start = this.#start(isBase64 ? atob(bytes) : bytes, new URL(url).href);
      // Three bytes are four characters, so only a start of such a length can be joined to base64.
      const joined = isBase64 ? btoa(start.padStart(Math.ceil(start.length / 3) * 3)) : encodeURIComponent(start);
      const own = `${type},${joined}${payload}`;
      return own.length < LONGEST_DATA_URL ? own : undefined;
    } catch {
      // It is malformed, which the browser will tell the page.
      return undefined;
    }
  }

  #start(script: string, url: string): string {
    const hasHashbang = script.startsWith('#!');
    const isStrict = STRICT.test(script.slice(0, HEAD_LENGTH).replace(/^#!/, '//'));
    return `${isStrict ? '"use strict";' : ''}${this.installer.script(url)}${hasHashbang ? '//' : ''}`;
  }

  /** Undefined if it starts with a Blob that did not come from here, such as a response's. */
  #headOfParts(parts: unknown[]): string | undefined {
    let head = '';
    for (const part of parts) {
      if (head.length >= HEAD_LENGTH) break;
      const text = typeof part === 'string' ? part : this.#heads.get(part as object);
      if (text === undefined) return head || undefined;
      head += text.slice(0, HEAD_LENGTH);
    }
    return head;
  }

  #read(url: string): string {
    try {
      const xhr = new this.bridge.scope.XMLHttpRequest();
      xhr.open('GET', url, false);
      xhr.send();
      return xhr.responseText;
    } catch {
      // The page's CSP forbids it.
      return '';
    }
  }
}

function mayBeScript(blob: Partial<Blob>): boolean {
  return /^$|script|^text\/plain/.test(blob.type ?? 'none');
}
