import { checkKeys, checkText, isRecord } from '../base/checks';
import { asksForPage } from '../http/message';
import { splitUrl } from '../http/url';
import { Explained } from '../matching/explanation';
import type { RequestView } from '../matching/request-view';
import type { MockBehaviour } from '../mocks/mock';
import { prepareReply } from '../mocks/reply';
import { OpenApiDocument, fromRoot, type MediaType, type ResponseObject } from './openapi-document';
import { sampleOf } from './sample';
import { checkSeed } from './seed';
import { Validator } from './validator';

export async function openApiBehaviour(
  file: string,
  options: unknown,
  baseUrl: string | undefined,
): Promise<MockBehaviour> {
  const { url, seed: givenSeed } = checkKeys('The options object', options ?? {}, ['url', 'seed']);
  const seed = checkSeed(givenSeed);
  const document = await OpenApiDocument.read(file);
  const validator = new Validator(document.name);
  const base = splitUrl(baseUrl ?? '');
  const urls = url === undefined ? document.servers : [checkText('The url', url)];
  const servers = (urls.length > 0 ? urls : ['/']).map(splitUrl).flatMap(({ origin, path }) => {
    if (origin) return [{ origin, path }];
    const relative = fromRoot(path);
    return [base.path.replace(/\/$/, '') + relative, relative].map((each) => ({ origin: base.origin, path: each }));
  });

  function find({ parts, request }: RequestView) {
    for (const { origin, path } of servers) {
      const item = !origin || parts.origin.endsWith(origin) ? document.find(parts.path, path) : undefined;
      const responses = item?.operations.get(request.method);
      if (responses) return { operation: `${request.method} ${item!.template}`, responses };
    }
    return undefined;
  }

  async function sample(media: MediaType | null | undefined, place: string, operation: string): Promise<unknown> {
    const named = Object.values(isRecord(media?.examples) ? media.examples : {}).find(
      (example) => example?.value !== undefined,
    );
    if (media?.example !== undefined || named) return named ? named.value : media!.example;
    if (media?.schema === undefined) return undefined;
    const { value, problem } = await sampleOf(media.schema, seed, place, validator);
    if (!problem) return value;
    throw new Explained({
      headline: `No valid response could be made up for ${operation}: ${problem}`,
      facts: [['document', document.name]],
      advice: 'Give it an example, or mock it.',
    });
  }

  return {
    label: document.name,
    // A page and an API on one origin can share a path; only the call is the document's to answer.
    has: (view) => !asksForPage(view.request) && find(view) !== undefined,
    async answer({ view }) {
      const { operation, responses } = find(view)!;
      const [status, response] = happiest(responses);
      const types = Object.keys(response?.content ?? {});
      const type = types.find((each) => /json/i.test(each)) ?? types[0];
      const place = `${view.request.method} ${view.parts.path}`;
      const headers: Record<string, string> = type && !type.includes('*') ? { 'content-type': type } : {};
      for (const [name, header] of Object.entries(response?.headers ?? {})) {
        const value = /^content-(type|length|encoding)$/i.test(name)
          ? undefined
          : await sample(header, `${place} ${name}`, operation);
        if (value !== undefined)
          headers[name] = (typeof value === 'string' ? value : JSON.stringify(value)).replace(/[^ -~]/g, ' ');
      }
      const value = await sample(type ? response?.content?.[type] : undefined, place, operation);
      const isJson = /json/i.test(type ?? '') && !(typeof value === 'string' && /^\s*[{[]/.test(value));
      return prepareReply({ status, headers, body: isJson ? JSON.stringify(value) : value }, '');
    },
  };
}

/** The lowest success, else the default, else the lowest status there is. */
function happiest(responses: Record<string, ResponseObject | null>): [number, ResponseObject | null | undefined] {
  const statuses = Object.keys(responses)
    .filter((status) => /^[2-5](\d\d|xx)$/.test(status))
    .sort();
  const chosen =
    statuses.find((status) => status.startsWith('2')) ?? ('default' in responses ? undefined : statuses[0]);
  return chosen ? [Number(chosen.replace('xx', '00')), responses[chosen]] : [200, responses.default];
}
