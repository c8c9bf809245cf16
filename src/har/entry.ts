import { isRecord } from '../base/checks';
import { collect } from '../base/collections';
import { messageOf } from '../base/text';
import { contentTypeOf, isForm } from '../http/body';
import {
  NO_BODY,
  NetworkError,
  allowsBody,
  headerOf,
  isRedirect,
  isValidHeader,
  missingBody,
  toRequestHeaders,
  type HeaderMap,
  type HttpRequest,
  type HttpResponse,
} from '../http/message';
import { isSocketEntry, readFlow } from './connections';
import { decodeBase64, foreignBody, unpackIfPacked } from './foreign-body';
import type { HarContent, HarEntry } from './format';
import { largeBodyOf } from './large-bodies';

/** Reads a body that is in another file: one beside the HAR by its name, or a shared one by its hash. */
export type Attachments = (name: string, isShared?: boolean) => Buffer;

function noAttachments(name: string): never {
  throw new Error(`its body, ${name}, is in another file`);
}

/** A HAR entry, read as a request and what came of it. */
export class Entry {
  #request: HttpRequest | undefined;

  constructor(
    readonly har: HarEntry,
    readonly attachments: Attachments = noAttachments,
  ) {}

  get request(): HttpRequest {
    return (this.#request ??= this.#readRequest());
  }

  get recordedAt(): number {
    return Date.parse(this.har.startedDateTime ?? '');
  }

  /** By the page's clock, which the option `clock` may have moved. */
  get pageTime(): number {
    return this.recordedAt + (this.har._clockOffset ?? 0);
  }

  get isSocket(): boolean {
    return isSocketEntry(this.har);
  }

  /** The response, or the network error that came instead. A response that cannot be served says `bodyMissing`. */
  outcome(): HttpResponse | NetworkError {
    const { response } = this.har;
    const status = Number(response?.status);
    const content = response?.content ?? {};
    if (status <= 0) return NetworkError.from(textOf(response?._error) || textOf(response?._failureText) || 'failed');
    const headers = readHeaders(response?.headers);
    const statusText =
      typeof response?.statusText === 'string' ? response.statusText.replace(/[\0\r\n]/g, '') : undefined;
    const head = { status, statusText, headers, latin1Headers: namesInLatin1(response?.headers) };
    if (this.isSocket) return status === 101 ? { ...head, body: NO_BODY } : new NetworkError('failed');
    if (!(Number.isInteger(status) && status >= 200 && status <= 999)) {
      return {
        ...head,
        ...missingBody(`its status, ${textOf(response?.status) || 'none'}, is not one that a page can get`),
      };
    }
    if (this.har._writtenBy) {
      const fill = (name: string, value: unknown) => {
        if (typeof value === 'string' && value && isValidHeader({ name, value })) headers[name] ??= value;
      };
      if (status >= 300 && status < 400) fill('location', response?.redirectURL);
      if (textOf(content.mimeType).includes('/') && (content.text || content._file))
        fill('content-type', content.mimeType);
      // A browser's export shows what its cache made of a 304. The page saw a 200, and ours has no such cache.
      if (status === 304 && !content.text && !content._file)
        return { ...head, ...missingBody('it is a 304 with no body saved') };
      if (status === 304) Object.assign(head, { status: 200, statusText: 'OK' });
    }
    if (!allowsBody(this.request.method, head.status)) return { ...head, body: NO_BODY };
    try {
      const flow = readFlow(this.har);
      return { ...head, body: this.#readBody(content, headers), ...(flow && { flow }) };
    } catch (error) {
      return {
        ...head,
        body: NO_BODY,
        bodyMissing: isRedirect(head) ? undefined : messageOf(error).replace(/\.$/, ''),
      };
    }
  }

  /** The outcome with no body, which is not read. */
  head(): HttpResponse | NetworkError {
    return new Entry({ ...this.har, _stream: undefined, response: { ...this.har.response, content: {} } }).outcome();
  }

  #readBody(content: HarContent, headers: HeaderMap): Buffer {
    if (content._sharedBody !== undefined) return this.attachments(textOf(content._sharedBody), true);
    const attached = this.#attached(content);
    if (attached) return unpackIfPacked(attached, headerOf({ headers }, 'content-encoding'));
    if (content._missing) throw new Error(textOf(content._missing));
    if (this.har._writtenBy) return foreignBody(content, headers, this.har._writtenBy);
    const large = largeBodyOf(content);
    if (large) return large;
    const text = content.text ?? '';
    const body = content.encoding === 'base64' ? decodeBase64(text) : Buffer.from(text);
    if (!body) throw new Error('its body is marked base64 and is not');
    return body;
  }

  #attached({ _file, _sha1 }: HarContent): Buffer | undefined {
    const name = textOf(_file ?? _sha1);
    return name ? this.attachments(name) : undefined;
  }

  #readRequest(): HttpRequest {
    const { method, url, headers, postData, bodySize } = this.har.request;
    const request: HttpRequest = {
      ...(this.har._caller && { caller: this.har._caller }),
      method: (method || 'GET').toUpperCase(),
      url: this.isSocket ? url.replace(/^http/i, 'ws') : url,
      headers: toRequestHeaders(readHeaders(headers)),
    };
    const mimeType = textOf(postData?.mimeType);
    const params = (postData?.params ?? []).filter(isRecord);
    if (postData?.text) {
      const isBase64 = (postData._encoding ?? postData.encoding) === 'base64';
      request.body = Buffer.from(postData.text, isBase64 ? 'base64' : 'utf8');
    } else if (params.length > 0 && isForm(mimeType || contentTypeOf(request))) {
      request.body = Buffer.from(
        new URLSearchParams(
          params.map(({ name, value }): [string, string] => [textOf(name), textOf(value)]),
        ).toString(),
      );
    } else if (postData) {
      try {
        request.body = this.#attached(postData);
      } catch {
        request.bodyWithheld = true;
      }
    }
    if (request.body && mimeType && this.har._writtenBy) request.headers['content-type'] ??= mimeType;
    const hadBody = Number(bodySize) > 0 || Number(request.headers['content-length']) > 0 || params.length > 0;
    const isMangled = Boolean(this.har._writtenBy && postData?.text?.includes('\uFFFD'));
    if (isMangled) request.body = undefined;
    if (postData?._withheld || isMangled || (this.har._writtenBy && !request.body && hadBody))
      request.bodyWithheld = true;
    return request;
  }
}

function textOf(value: unknown): string {
  if (isRecord(value)) return textOf(value.message);
  return typeof value === 'string' || typeof value === 'number' ? String(value) : '';
}

function namesInLatin1(list: unknown[] | undefined): string[] | undefined {
  const marked = (list ?? []).filter(isRecord).filter(({ _encoding }) => _encoding === 'latin1');
  return marked.length > 0 ? marked.map(({ name }) => textOf(name).toLowerCase()) : undefined;
}

/** Drops HTTP/2's pseudo-headers and whatever else a browser would refuse. */
function readHeaders(list: unknown[] | undefined): HeaderMap {
  const pairs: [string, string][] = [];
  for (const header of list ?? []) {
    if (!isRecord(header)) continue;
    const name = textOf(header.name).toLowerCase();
    for (const each of Array.isArray(header.value) ? header.value : [header.value])
      for (const value of textOf(each).split(/\r?\n/)) if (isValidHeader({ name, value })) pairs.push([name, value]);
  }
  return collect(pairs);
}
