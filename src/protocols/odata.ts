import { isJsonDocument } from '../formats/json-leaves';
import { splitMultipart } from '../formats/multipart';
import { withText, type Protocol } from './protocol';

/* OData's `$batch` is a multipart body. Each part is one request, or a change set of several that stand or fall together. */

const isBatchUrl = (url: string) => /\/(\$|%24)batch(\?|$)/.test(url);

/** A body's first delimiter names its boundary. */
const boundaryOf = (body: string) => /^--(.+)/m.exec(body)?.[1];

function partsOf(body: string): string[] | undefined {
  return splitMultipart(Buffer.from(body), boundaryOf(body))?.map(
    ({ head, content }) => `${head}\r\n\r\n${content.toString()}`,
  );
}

function bodyOf(parts: string[], boundary: string | undefined): string {
  return `${parts.map((part) => `--${boundary}${part}\r\n`).join('')}--${boundary}--\r\n`;
}

export const odata: Protocol = {
  batchIn(request, text) {
    const parts = isBatchUrl(request.url) ? partsOf(text) : undefined;
    if (!parts?.length) return undefined;
    return {
      calls: parts.map((part) => withText(request, bodyOf([part], boundaryOf(text)))),
      split(body) {
        const answers = partsOf(body);
        return answers?.length === parts.length ? answers.map((part) => bodyOf([part], boundaryOf(body))) : undefined;
      },
      // The first answer's headers are the batch's, and with them its boundary.
      join: (bodies) =>
        bodyOf(
          bodies.flatMap((body) => partsOf(body) ?? []),
          boundaryOf(bodies[0]!),
        ),
    };
  },
  callIn({ url }, text) {
    if (!isBatchUrl(url)) return undefined;
    const inParts = /^(GET|HEAD|POST|PUT|PATCH|MERGE|DELETE) .+?(?= HTTP\/)/gm;
    // Since version 4.01 a batch may be JSON.
    const found = [...text.matchAll(isJsonDocument(text) ? /"method":\s*"(\w+)"/g : inParts)];
    return {
      name: found[0]?.[0],
      isRead: found.length > 0 && found.every(([, method]) => /^(get|head)$/i.test(method!)),
    };
  },
  operationFields: /^(\d+\.)*(method|url)$/,
};
