import { isUtf8 } from 'node:buffer';
import { STATUS_CODES } from 'node:http';
import { moment } from '../../base/moment';
import { ignore, within } from '../../base/waiting';
import type { BrowserCookie } from '../../http/cookies';
import { fromWire } from '../../http/header-bytes';
import {
  NetworkError,
  headerOf,
  isRedirect,
  missingBody,
  toHeaderMap,
  toRequestHeaders,
  type AbortReason,
  type Header,
  type HttpRequest,
  type HttpResponse,
} from '../../http/message';
import { unlessGone } from '../channel';
import { exactBody } from '../decoded-body';
import { observed } from '../observed';
import { toResourceType } from '../../http/resource-type';
import { CONTROLLING_WORKER, warnOfServiceWorker } from '../service-worker';
import {
  BUSY_PAGE_MS,
  type LiveResponse,
  type PausedRequest,
  type Transport,
  type TransportListener,
  type Want,
} from '../transport';

/* The parts of Playwright's API that are used. */
interface Request {
  url(): string;
  method(): string;
  resourceType(): string;
  allHeaders(): Promise<Record<string, string>>;
  headers(): Record<string, string>;
  postDataBuffer(): Buffer | null;
  redirectedFrom(): Request | null;
  failure(): { errorText: string } | null;
  response(): Promise<{
    status(): number;
    statusText(): string;
    headersArray(): Promise<Header[]>;
    body(): Promise<Buffer>;
  } | null>;
}

interface Route {
  request(): Request;
  fulfill(response: { status: number; headers: Record<string, string>; body: Buffer }): Promise<void>;
  abort(reason: string): Promise<void>;
  fallback(): Promise<void>;
}

interface Page {
  evaluate(expression: string): Promise<unknown>;
  on(event: 'websocket' | 'download', listener: (opened: { url(): string }) => void): unknown;
  off(event: 'websocket' | 'download', listener: (opened: { url(): string }) => void): unknown;
}

interface Context {
  route(url: string, handler: (route: Route) => unknown): Promise<unknown>;
  unroute(url: string, handler: (route: Route) => unknown): Promise<void>;
  on(event: 'request', listener: (request: Request) => void): unknown;
  off(event: 'request', listener: (request: Request) => void): unknown;
  cookies(): Promise<BrowserCookie[]>;
  on(event: 'page', listener: (page: Page) => void): unknown;
  off(event: 'page', listener: (page: Page) => void): unknown;
  pages(): Page[];
}

/** For Playwright's Firefox and WebKit, which speak neither CDP nor BiDi to us. */
export async function openRoute(context: Context, listener: TransportListener): Promise<Transport> {
  const seenUrls = new Set<string>();
  const take = async (request: Request, route?: Route) => {
    seenUrls.add(request.url());
    const headers = toRequestHeaders(
      route ? await request.allHeaders().catch(() => request.headers()) : request.headers(),
    );
    const sent = { method: request.method(), url: request.url(), headers, body: request.postDataBuffer() ?? undefined };
    listener.onRequest(new RouteRequest(sent, request, route));
  };
  const onRoute = (route: Route) => take(route.request(), route);
  // Playwright does not pause the hops after a redirect. They can still be logged and recorded.
  const onHop = (request: Request) => void (request.redirectedFrom() && take(request).catch(ignore));
  // Playwright cannot take back a script for new documents, so none is installed, and sockets can only be noticed.
  const onSocket = (socket: { url(): string }) => void listener.pages.onEscape({ url: socket.url(), canStop: false });
  const onDownload = (download: { url(): string }) => {
    const [url = ''] = download.url().split('#');
    const warning = `The download of ${url} went to its server, as Playwright's route does not pause a download link.`;
    if (url.startsWith('http') && !seenUrls.has(url))
      listener.pages.onEscape({ url, resourceType: 'document', canStop: false, warning });
  };
  const onPage = (page: Page) => {
    page.on('websocket', onSocket);
    page.on('download', onDownload);
  };
  context.pages().forEach(onPage);
  context.on('page', onPage);
  await context.route('**/*', onRoute);
  context.on('request', onHop);
  return {
    seesPreflights: false,
    refresh: () => Promise.resolve(listener.pages.onUnreachable("a page under Playwright's route")),
    cookies: () => context.cookies(),
    async close() {
      const asked = context
        .pages()
        .map(async (page) => warnOfServiceWorker(await page.evaluate(CONTROLLING_WORKER), listener));
      await within(BUSY_PAGE_MS, Promise.allSettled(asked));
      context.off('request', onHop);
      context.off('page', onPage);
      for (const page of context.pages()) {
        page.off('websocket', onSocket);
        page.off('download', onDownload);
      }
      await context.unroute('**/*', onRoute).catch(ignore);
    },
  };
}

class RouteRequest implements PausedRequest {
  readonly resourceType: string;
  readonly canChange = false;

  constructor(
    readonly request: HttpRequest,
    private readonly source: Request,
    private readonly route: Route | undefined,
  ) {
    this.resourceType = toResourceType(source.resourceType());
  }

  async fulfil(response: HttpResponse): Promise<void> {
    if (!this.route)
      throw new Error(
        "it follows a redirect, and Playwright's route lets such a request go to the server unasked. Use Chromium, or mock the first request",
      );
    if (isRedirect(response)) {
      throw new Error(
        `its answer is a redirect to ${headerOf(response, 'location')}, which Playwright's route would follow to the real server. Use Chromium, or mock the final response`,
      );
    }
    const joined = Object.entries(response.headers).map(([name, value]) => [
      name,
      [value].flat().join(name === 'set-cookie' ? '\n' : ', '),
    ]);
    const headers = Object.fromEntries(joined) as Record<string, string>;
    await this.route.fulfill({ status: response.status, headers, body: response.body }).catch(unlessGone);
  }

  async fail(reason: AbortReason): Promise<void> {
    await this.route?.abort(reason).catch(unlessGone);
  }

  async pass(): Promise<void> {
    await this.route?.fallback().catch(unlessGone);
  }

  async send(want: Want): Promise<LiveResponse> {
    await this.pass();
    const response = await this.source.response().catch(ignore);
    if (!response) throw NetworkError.from(this.source.failure()?.errorText ?? 'aborted');
    const answeredAt = moment();
    const status = response.status();
    const head = {
      status,
      statusText: response.statusText() || STATUS_CODES[status],
      ...fromWire(toHeaderMap(await response.headersArray().catch(() => []))),
    };
    return observed(this.request.method, head, want, answeredAt, async (cutShort) => {
      const body = await Promise.race([response.body().catch(ignore), cutShort]);
      const failure = this.source.failure()?.errorText;
      if (failure && !/abort|cancel/i.test(failure)) throw NetworkError.from(failure);
      return body
        ? exactBody(body, head, isUtf8(body))
        : missingBody('Playwright gives a body only once the page has read all of it');
    });
  }
}
