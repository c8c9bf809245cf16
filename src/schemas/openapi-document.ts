import { fileURLToPath } from 'node:url';
import { $RefParser } from '@apidevtools/json-schema-ref-parser';
import { isRecord } from '../base/checks';
import { displayPath, readData } from '../base/read-file';
import { escapeRegExp, messageOf } from '../base/text';
import { plainPath } from '../http/url';

export type Schema = Record<string, unknown> | boolean;

export interface MediaType {
  schema?: Schema;
  example?: unknown;
  examples?: Record<string, { value?: unknown } | null>;
}

export interface ResponseObject {
  content?: Record<string, MediaType | null>;
  headers?: Record<string, (MediaType & { required?: boolean }) | null>;
}

export interface PathItem {
  template: string;
  /** Matches a path below a server's own. */
  pattern: RegExp;
  /** By method in capitals, then by status. */
  operations: Map<string, Record<string, ResponseObject | null>>;
}

const METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace'];

/** A discriminator goes by the names that schemas were referred to with, which resolving `$ref`s would lose. */
const NAMES = new WeakMap<object, string>();

export function nameOfSchema(schema: object): string | undefined {
  return NAMES.get(schema);
}

export function nameInRef(ref: string): string {
  return ref.replace(/.*\//, '').replace(/\.(json|ya?ml)$/, '');
}

/** A server's path may be written `v1`, `./v1` or `/v1`. */
export function fromRoot(path: string): string {
  return path.replace(/^\.?\/?/, '/');
}

/** An OpenAPI 3 document with its `$ref`s resolved, so its schemas may be circular. */
export class OpenApiDocument {
  private constructor(
    readonly name: string,
    readonly servers: string[],
    private readonly paths: PathItem[],
  ) {}

  static async read(file: string): Promise<OpenApiDocument> {
    const name = displayPath(file);
    const root = await readData(file);
    if (!isRecord(root) || !/^3(\.|$)/.test(String(root.openapi))) {
      const advice =
        isRecord(root) && 'swagger' in root
          ? ' Convert it from Swagger 2.'
          : ' It needs a top-level "openapi" version.';
      throw new Error(`${name} is not an OpenAPI 3.0 or 3.1 document.${advice}`);
    }
    const { paths, servers } = await dereference(file, root, name);
    const items = Object.entries(isRecord(paths) ? paths : {}).filter(([template]) => template.startsWith('/'));
    if (items.length === 0) throw new Error(`${name} has no paths.`);
    // A literal segment wins over a parameter in the same place.
    const rank = ({ template }: PathItem) =>
      template
        .split('/')
        .map((segment) => (segment.includes('{') ? 1 : 0))
        .join('');
    const sorted = items.map(toPathItem).sort((a, b) => rank(a).localeCompare(rank(b)));
    return new OpenApiDocument(name, (Array.isArray(servers) ? servers : []).filter(isRecord).map(urlOfServer), sorted);
  }

  /** `path` is a request's, and `prefix` a server's. */
  find(path: string, prefix: string): PathItem | undefined {
    const [whole, start] = [plainPath(path), plainPath(prefix).replace(/\/$/, '')];
    return whole.startsWith(start)
      ? this.paths.find(({ pattern }) => pattern.test(whole.slice(start.length)))
      : undefined;
  }
}

async function dereference(file: string, root: object, name: string): Promise<Record<string, unknown>> {
  let cause: string | undefined;
  const read = async ({ url }: { url: string }) => {
    try {
      if (/^(?!file:)[a-z]{2,}:|^\/\/|^file:\/\/[^/]/i.test(url))
        throw new Error(`it refers to ${url}, and remote $refs are never fetched. Save that file beside the document.`);
      return (await readData(url.startsWith('file:') ? fileURLToPath(url) : decodeURIComponent(url))) as object;
    } catch (error) {
      cause ??= messageOf(error);
      throw error;
    }
  };
  try {
    const resolve = { http: false, file: false, ours: { order: 1, canRead: true, read } } as const;
    return (await new $RefParser().dereference(file, root, {
      resolve,
      dereference: {
        onDereference: (ref: string, value: unknown) => void (isRecord(value) && NAMES.set(value, nameInRef(ref))),
      },
    })) as Record<string, unknown>;
  } catch (error) {
    throw new Error(`${name} cannot be used: ${cause ?? messageOf(error)}`, { cause: error });
  }
}

function toPathItem([template, item]: [string, unknown]): PathItem {
  const source = template
    .replace(/\/$/, '')
    .split(/\{[^}]*\}/)
    .map(escapeRegExp)
    .join('[^/]+');
  const operations: PathItem['operations'] = new Map();
  for (const method of METHODS) {
    const operation = isRecord(item) ? item[method] : undefined;
    if (!isRecord(operation)) continue;
    const responses = Object.entries(isRecord(operation.responses) ? operation.responses : {}).filter(
      ([status]) => !status.startsWith('x-'),
    );
    operations.set(
      method.toUpperCase(),
      Object.fromEntries(responses.map(([status, response]) => [status.toLowerCase(), response as ResponseObject])),
    );
  }
  return { template, pattern: new RegExp(`^${source}/?$`), operations };
}

function urlOfServer({ url, variables }: Record<string, unknown>): string {
  const defaults = (variables ?? {}) as Record<string, { default?: string | number } | undefined>;
  return String(url).replace(/\{([^}]*)\}/g, (_, variable: string) => String(defaults[variable]?.default ?? ''));
}
