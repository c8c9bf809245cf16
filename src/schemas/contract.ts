import { contentTypeOf } from '../http/body';
import { allowsBody, type HttpRequest, type HttpResponse } from '../http/message';
import { splitUrl } from '../http/url';
import type { Explanation } from '../matching/explanation';
import { OpenApiDocument, fromRoot, type ResponseObject } from './openapi-document';
import { Validator } from './validator';

const SHOWN_BREACHES = 8;

export interface Drift {
  operation: string;
  breaches: string[];
}

/** Checks responses against an OpenAPI document. Its servers' paths count and their hosts do not, as tests run elsewhere. */
export class Contract {
  readonly #validator: Validator;
  readonly #prefixes: string[];

  private constructor(private readonly document: OpenApiDocument) {
    this.#validator = new Validator(document.name);
    this.#prefixes = document.servers.length > 0 ? document.servers.map((url) => fromRoot(splitUrl(url).path)) : ['/'];
  }

  static async read(file: string): Promise<Contract> {
    return new Contract(await OpenApiDocument.read(file));
  }

  /** Undefined when the response keeps to the document, or the request is on none of its paths. */
  check({ method, url }: HttpRequest, response: HttpResponse): Drift | undefined {
    const { path } = splitUrl(url);
    const item = this.#prefixes.map((prefix) => this.document.find(path, prefix)).find(Boolean);
    const responses = item?.operations.get(method);
    if (!item || (!responses && ['HEAD', 'OPTIONS'].includes(method))) return undefined;
    const breaches = responses
      ? this.#breaches(responses, method, response)
      : [`method must be one of ${[...item.operations.keys()].join(', ')}`];
    return breaches.length > 0 ? { operation: `${method} ${item.template}`, breaches } : undefined;
  }

  explain({ operation, breaches }: Drift, answeredBy: string): Explanation {
    return {
      headline: `The response for ${operation} does not keep to ${this.document.name}`,
      facts: [
        ['from', answeredBy],
        ...breaches
          .slice(0, SHOWN_BREACHES)
          .map((breach, index): [string, string] => [index === 0 ? 'breaks' : '', breach]),
      ],
      advice: 'Correct the mock, or record again with MOCK_MODE=record. If the API is right, update the document.',
    };
  }

  #breaches(responses: Record<string, ResponseObject | null>, method: string, response: HttpResponse): string[] {
    const status = String(response.status);
    const key = [status, `${status[0]}xx`, 'default'].find((each) => each in responses);
    // Any server can fail, whether or not its document says so.
    if (!key)
      return response.status >= 500 ? [] : [`status ${status} must be one of ${Object.keys(responses).join(', ')}`];
    const { content, headers } = responses[key] ?? {};
    const missing = Object.entries(headers ?? {}).filter(
      ([name, header]) => header?.required && !(name.toLowerCase() in response.headers),
    );
    const ofBody =
      content && allowsBody(method, response.status) && !response.bodyMissing
        ? this.#bodyBreaches(content, response)
        : [];
    return [...missing.map(([name]) => `headers.${name.toLowerCase()} is required`), ...ofBody];
  }

  #bodyBreaches(content: NonNullable<ResponseObject['content']>, response: HttpResponse): string[] {
    const essence = (type: string) => type.replace(/;.*/, '').trim().toLowerCase();
    const [types, type] = [Object.keys(content), essence(contentTypeOf(response))];
    const key = [type, type.replace(/\/.*/, '/*'), '*/*']
      .map((wanted) => types.find((each) => essence(each) === wanted))
      .find(Boolean);
    if (!key)
      return types.length > 0 ? [`headers.content-type ${type || '(none)'} must be one of ${types.join(', ')}`] : [];
    const schema = content[key]?.schema;
    if (schema === undefined || !/[/+]json$/.test(type)) return [];
    let body: unknown;
    try {
      body = JSON.parse(response.body.toString().replace(/^\uFEFF/, ''));
    } catch {
      return ['body must be valid JSON'];
    }
    return this.#validator.breaches(schema, body);
  }
}
