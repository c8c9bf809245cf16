import { ignore } from '../base/waiting';
import { lentSessions, type LendingPage } from './cdp/lent-sessions';
import { playwrightTabs, puppeteerTabs, type Connection, type InitScripts } from './cdp/new-tabs';
import { channelOver, type Channel, type Emitter } from './channel';
import type { OpenTransport } from './transport';

/* Only the members used here: the drivers are optional peers, so their types may not be installed. */
interface CdpSession extends Emitter {
  send(method: string, params?: object): Promise<unknown>;
  detach(): Promise<void>;
  connection?(): Connection | undefined;
}

export interface PuppeteerBrowser {
  protocol?: string;
  version(): Promise<string>;
  pages?(): Promise<LendingPage[]>;
  isNetworkEnabled?(): boolean;
  connection?: BidiConnection;
  target(): { createCDPSession(): Promise<CdpSession> };
}

export interface PuppeteerPage extends LendingPage {
  browser(): PuppeteerBrowser;
  browserContext(): { id?: string };
  createCDPSession(): Promise<CdpSession>;
}

export interface PlaywrightBrowser {
  newBrowserCDPSession(): Promise<CdpSession>;
  contexts(): InitScripts[];
}

export interface PlaywrightContext extends InitScripts {
  browser(): PlaywrightBrowser | null;
  pages(): unknown[];
  newCDPSession(page: unknown): Promise<CdpSession>;
}

export interface WebdriverBrowser extends Emitter {
  sessionId: string;
  capabilities: Record<string, unknown>;
  send(command: { method: string; params: object }): Promise<{ result: unknown }>;
}

interface BidiConnection extends Emitter {
  send(method: string, params: object): Promise<{ result: unknown }>;
}

const cdp = () => require('./cdp/transport') as typeof import('./cdp/transport');
const bidi = () => require('./bidi/transport') as typeof import('./bidi/transport');

/** With `page`, only its context is covered. */
export function puppeteerTransport(browser: PuppeteerBrowser, page?: PuppeteerPage): OpenTransport {
  return async (listener) => {
    const { connection, protocol } = browser;
    if (protocol === 'webDriverBiDi' && connection) {
      const channel = channelOver(connection, async (method, params) => (await connection.send(method, params)).result);
      return bidi().openBidi(channel, listener, {
        isChromium: !/firefox/i.test(await browser.version()),
        userContext: page && (page.browserContext().id ?? 'default'),
      });
    }
    const contextId = page && (await contextIdOf(await page.createCDPSession()));
    const lenders =
      browser.isNetworkEnabled?.() === false ? undefined : page ? Promise.resolve([page]) : browser.pages?.();
    const lent = await lentSessions(lenders);
    const session = await browser.target().createCDPSession();
    const all = session.connection?.();
    const channel = cdpChannel(session);
    return cdp().openCdp(channel, listener, {
      contextId,
      lent,
      newTabs: all && puppeteerTabs(channel, all, contextId),
    });
  };
}

/** For Chromium. Other browsers have no CDP, and their contexts are covered one by one. */
export function playwrightBrowserTransport(browser: PlaywrightBrowser): OpenTransport {
  return async (listener) =>
    cdp().openCdp(cdpChannel(await browser.newBrowserCDPSession()), listener, {
      newTabs: playwrightTabs(() => browser.contexts()),
    });
}

export function playwrightContextTransport(context: PlaywrightContext): OpenTransport {
  return async (listener) => {
    const [page] = context.pages();
    const session = page ? await context.browser()?.newBrowserCDPSession().catch(ignore) : undefined;
    if (!session)
      return (require('./route/transport') as typeof import('./route/transport')).openRoute(context as never, listener);
    const contextId = await contextIdOf(await context.newCDPSession(page));
    return cdp().openCdp(cdpChannel(session), listener, { contextId, newTabs: playwrightTabs(() => [context]) });
  };
}

const BIDI_ON_CHROMEDRIVER =
  'This Chromium session offers no CDP, so mocking uses WebDriver BiDi. There redirect hops, download links, the requests of workers and the first ones of ' +
  "new tabs and cross-site frames can escape or hang, and a reload or a click that navigates hangs unless pageLoadStrategy is 'none'.";

export function webdriverTransport(browser: WebdriverBrowser): OpenTransport {
  return async (listener) => {
    const { capabilities } = browser;
    const options = (capabilities['goog:chromeOptions'] ?? capabilities['ms:edgeOptions']) as
      { debuggerAddress?: string } | undefined;
    // On a grid the debugger's address is one on the grid's machine, not on ours.
    const host = (browser as { options?: { hostname?: string } }).options?.hostname ?? 'localhost';
    const isLocal = /^(localhost|127\.[\d.]+|0\.0\.0\.0|\[?::1\]?)$/.test(host);
    const address =
      options && ((capabilities['se:cdp'] as string | undefined) ?? (isLocal ? options.debuggerAddress : undefined));
    const channel = address
      ? await (require('./cdp/socket') as typeof import('./cdp/socket')).connectCdp(address).catch(ignore)
      : undefined;
    if (channel) return cdp().openCdp(channel, listener);
    if (typeof capabilities.webSocketUrl !== 'string') {
      const cause = address ? `its CDP address ${address} cannot be reached` : 'it offers no CDP';
      throw new Error(
        `This WebDriver session cannot be mocked: ${cause}, and it has no BiDi. Add webSocketUrl: true to its capabilities.`,
      );
    }
    if (options) listener.warnOnce('BiDi', BIDI_ON_CHROMEDRIVER);
    const send = async (method: string, params: object) => (await browser.send({ method, params })).result;
    return bidi().openBidi(channelOver(browser, send), listener, { isChromium: options !== undefined });
  };
}

function cdpChannel(session: CdpSession): Channel {
  return channelOver(
    session,
    (method, params) => session.send(method, params),
    (lingers) => lingers || session.detach(),
  );
}

async function contextIdOf(page: CdpSession): Promise<string> {
  try {
    return ((await page.send('Target.getTargetInfo')) as { targetInfo: { browserContextId: string } }).targetInfo
      .browserContextId;
  } finally {
    await page.detach().catch(ignore);
  }
}
