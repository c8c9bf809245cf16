export interface Part {
  name: string;
  filename?: string;
  type?: string;
  content: Buffer;
  /** Where `content` starts in the body. */
  start: number;
}

/** Multipart libraries stream and give no positions. Matching has to be synchronous, and redaction edits in place. */
export function parseMultipart(body: Buffer, contentType: string): Part[] | undefined {
  const boundary = boundaryIn(contentType);
  if (!boundary) return undefined;
  const delimiter = `\r\n--${boundary}`;
  const parts: Part[] = [];
  let position = body.indexOf(delimiter.slice(2)) - 2;
  if (position === -3) return undefined;
  for (;;) {
    position += delimiter.length;
    if (body.toString('latin1', position, position + 2) === '--') return parts;
    const headEnd = body.indexOf('\r\n\r\n', position);
    const end = headEnd < 0 ? -1 : body.indexOf(delimiter, headEnd + 2);
    if (end < 0) return undefined;
    const head = body.toString('utf8', position, headEnd);
    parts.push({
      name: /[; ]name="([^"]*)"/i.exec(head)?.[1] ?? '',
      filename: /filename="([^"]*)"/i.exec(head)?.[1],
      type: /^content-type: *(.*)/im.exec(head)?.[1],
      content: body.subarray(headEnd + 4, end),
      start: headEnd + 4,
    });
    position = end;
  }
}

export function boundaryIn(contentType: string): string | undefined {
  return /^multipart\/form-data.*boundary="?([^";]+)/i.exec(contentType)?.[1];
}

export function writeMultipart(parts: Omit<Part, 'start'>[], boundary: string): Buffer {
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
