import { unpacked } from '../formats/compression';
import type { HttpRequest, HttpResponse } from '../http/message';
import { splitUrl, type UrlParts } from '../http/url';

/* The reports of monitoring SDKs, each known by the marks of its own protocol and never by its host alone. */

interface Sdk {
  name: string;
  /** `text` is the start of the body, which a preflight does not have. */
  isReport(url: UrlParts, text: string, request: HttpRequest): boolean;
  /** What its server answers, if not an empty object. */
  success?: string;
}

const READ_BYTES = 2000;

const SDKS: Sdk[] = [
  {
    name: 'Sentry',
    // Through an app's own tunnel, the envelope's first line has the DSN.
    isReport: ({ path, query }, text) =>
      (/\/api\/\d+\/(envelope|store|security|minidump)\/?$/.test(path) && query.includes('sentry_')) ||
      /^\{[^\n]*"dsn":"[^\n]*\}\n\{"type":/.test(text),
  },
  {
    name: 'PostHog',
    isReport: ({ path, query }, text) =>
      /\/i\/v\d\/(e|logs|metrics)\/?$/.test(path) ||
      (/\/(e|s|batch|capture)\/$/.test(path) &&
        (/(^|&)(ver=\d|compression=|ip=[01])/.test(query) ||
          /"(api_key|token)":"phc_|"\$lib":|"event":"\$/.test(text))),
    success: '{"status":1}',
  },
  { name: 'Datadog', isReport: ({ query }) => /ddsource(=|%3D)browser/.test(query) },
  {
    name: 'Google Analytics',
    isReport: ({ path, query }) => /\/collect$/.test(path) && /(^|&)tid=(G|UA)-/.test(query),
  },
  {
    name: 'Segment',
    isReport: ({ path }, text) => /\/v1\/[tpigabm]$/.test(path) && /"(writeKey|messageId|anonymousId)":/.test(text),
    success: '{"success":true}',
  },
  {
    name: 'Amplitude',
    isReport: ({ path }, text) => /\/(2\/httpapi|batch)$/.test(path) && /^\{"api_key":"\w+","events":/.test(text),
    success: '{"code":200}',
  },
  {
    name: 'Mixpanel',
    isReport: ({ path, query }) => /\/(track|engage|groups)\/$/.test(path) && /(^|&)ip=[01]&.*_=\d/.test(query),
    success: '1',
  },
  { name: 'Bugsnag', isReport: (_, __, { headers }) => 'bugsnag-payload-version' in headers },
  {
    name: 'OpenTelemetry',
    isReport: ({ path }, text, { headers }) =>
      /\/v1\/(traces|metrics|logs)$/.test(path) &&
      (/^\{"resource(Spans|Metrics|Logs)":/.test(text) ||
        (headers['content-type'] === 'application/x-protobuf' && text.includes('telemetry.sdk.'))),
  },
];

/** The SDK whose report this is, and the answer that tells it of success. Its feature flags and settings are no reports. */
export function reportIn(request: HttpRequest): { sdk: string; answer: HttpResponse } | undefined {
  if (request.method !== 'POST' && !request.url.includes('/collect?')) return undefined;
  const [url, text] = [splitUrl(request.url), unpacked(request).body?.toString('latin1', 0, READ_BYTES) ?? ''];
  const sdk = SDKS.find((each) => each.isReport(url, text, request));
  return (
    sdk && {
      sdk: sdk.name,
      answer: { status: 200, headers: { 'content-type': 'application/json' }, body: Buffer.from(sdk.success ?? '{}') },
    }
  );
}
