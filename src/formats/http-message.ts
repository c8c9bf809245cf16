import { asBytes, type Field, type Format, type Span } from './format';
import { asHeaderFields, countedReading, headerIn, readHeaderLines } from './header-lines';

const START_LINE = /^(?:HTTP\/[\d.]+ (\d{3})|([A-Z]+) (.+?)(?: HTTP\/[\d.]+)?\r?$)/;

/** A request or a response that travels inside another, as a part of a batch does. */
export const httpMessage: Format = {
  read(content, _, { contentType }) {
    if (!/^(application|message)\/http/i.test(contentType)) return undefined;
    const bytes = asBytes(content);
    const feed = bytes.indexOf(0x0a);
    const [, status, method, url] = START_LINE.exec(bytes.toString('latin1', 0, feed)) ?? [];
    // With no body, the empty line after the headers may have gone to the boundary that follows.
    const head = (status ?? method) && readHeaderLines(Buffer.concat([bytes, Buffer.from('\r\n')]), feed + 1);
    if (!head) return undefined;
    const inLine = (name: string, kind: Field['kind'], value: string): Span => {
      const start = bytes.indexOf(value, name === 'url' ? method!.length : 0, 'latin1');
      return { path: [name], kind, value, start, end: start + value.length };
    };
    const start = Math.min(head.end, bytes.length);
    const body: Span = {
      path: ['body'],
      kind: 'bytes',
      value: bytes.subarray(start),
      contentType: headerIn(head.headers, 'content-type')?.value,
      start,
      end: bytes.length,
    };
    const line = status
      ? [inLine('status', 'literal', status)]
      : [inLine('method', 'string', method!), inLine('url', 'string', url!)];
    const fields = [...line, ...asHeaderFields(head.headers, 'aside'), body];
    return countedReading(bytes, fields, body, headerIn(head.headers, 'content-length'));
  },
};
