import { formNames } from './form';
import { asBytes, readingOf, type Field, type Format, type Span } from './format';

export interface Part {
  name: string;
  filename?: string;
  type?: string;
  content: Buffer;
  /** Where `content` starts in the body. */
  start: number;
  /** The part's header lines, which end just before its content. */
  head: string;
}

/** A form's parts go by their names, and those of any other multipart body by their index. */
export const multipart: Format = {
  read(content, _, { contentType }) {
    const bytes = /^multipart\//i.test(contentType) ? asBytes(content) : undefined;
    const parts = bytes && splitMultipart(bytes, anyBoundaryIn(contentType));
    if (!parts) return undefined;
    const pathOf = boundaryIn(contentType) ? formNames() : undefined;
    const fields = parts.flatMap((part, index) => fieldsOf(part, pathOf?.(part.name) ?? { path: [index] }, bytes));
    return readingOf(bytes, fields, (value, { kind }) =>
      kind === 'string' ? value.toString().replace(/["\r\n]/g, encodeURIComponent) : value,
    );
  },
};

function fieldsOf(part: Part, { path, alias }: Pick<Field, 'path' | 'alias'>, body: Buffer): Span[] {
  const { filename, type, content, start, head } = part;
  const below = (name: string) => ({ path: [...path, name], alias: alias && [...alias, name] });
  const inHead = (names: Pick<Field, 'path' | 'alias'>, value: string): Span => {
    const at = body.lastIndexOf(value, start - 1);
    return { ...names, kind: 'string', value, formats: [], start: at, end: at + Buffer.byteLength(value) };
  };
  const own: Span = {
    path,
    alias,
    kind: 'bytes',
    value: content,
    contentType: type,
    start,
    end: start + content.length,
  };
  if (filename) return [inHead({ path, alias }, filename), { ...own, ...below('content'), role: 'file' }];
  const id = /^content-id: *(.+)/im.exec(head)?.[1];
  return id ? [inHead(below('(id)'), id), own] : [own];
}

/** The parts of a form. */
export function parseMultipart(body: Buffer, contentType: string): Part[] | undefined {
  return splitMultipart(body, boundaryIn(contentType));
}

/** Multipart libraries stream and give no positions. Matching has to be synchronous, and redaction edits in place. */
export function splitMultipart(body: Buffer, boundary: string | undefined): Part[] | undefined {
  if (!boundary) return undefined;
  const first = body.indexOf(`--${boundary}`);
  if (first < 0) return undefined;
  // A body that was put together by hand may have bare line feeds.
  const lineEnd = body[body.indexOf(0x0a, first) - 1] === 0x0d ? '\r\n' : '\n';
  const [delimiter, gap] = [`${lineEnd}--${boundary}`, lineEnd.repeat(2)];
  const parts: Part[] = [];
  for (let position = first - lineEnd.length; ;) {
    position += delimiter.length;
    if (body.toString('latin1', position, position + 2) === '--') return parts;
    const headEnd = body.indexOf(gap, position);
    const end = headEnd < 0 ? -1 : body.indexOf(delimiter, headEnd + lineEnd.length);
    if (end < 0) return undefined;
    const head = body.toString('utf8', position, headEnd);
    parts.push({
      name: /[; ]name="([^"]*)"/i.exec(head)?.[1] ?? '',
      filename: /filename="([^"]*)"/i.exec(head)?.[1],
      type: /^content-type: *(.*)/im.exec(head)?.[1],
      content: body.subarray(headEnd + gap.length, end),
      start: headEnd + gap.length,
      head,
    });
    position = end;
  }
}

export function boundaryIn(contentType: string): string | undefined {
  return /^multipart\/form-data/i.test(contentType) ? anyBoundaryIn(contentType) : undefined;
}

export function anyBoundaryIn(contentType: string): string | undefined {
  return /boundary="?([^";]+)/i.exec(contentType)?.[1];
}

export function writeMultipart(parts: Omit<Part, 'start' | 'head'>[], boundary: string): Buffer {
  const escaped = (text: string) => text.replace(/["\r\n]/g, encodeURIComponent);
  const pieces = parts.flatMap(({ name, filename, type, content }) => {
    const file =
      filename === undefined
        ? ''
        : `; filename="${escaped(filename)}"\r\nContent-Type: ${(type ?? 'application/octet-stream').replace(/[\r\n]/g, '')}`;
    return [
      Buffer.from(`--${boundary}\r\nContent-Disposition: form-data; name="${escaped(name)}"${file}\r\n\r\n`),
      content,
      Buffer.from('\r\n'),
    ];
  });
  return Buffer.concat([...pieces, Buffer.from(`--${boundary}--\r\n`)]);
}
