import type { Browser, BrowserContext } from '@playwright/test';
import type { Browser as Covered } from '../../session/host';
import { playwrightBrowserTransport, playwrightContextTransport } from '../../transports/drivers';
import { runner } from './runner';

export interface BrowserEvents {
  /** A browser or a context has opened, and has not been handed to the test yet. */
  onOpen(opened: Browser | BrowserContext): Promise<void> | undefined;
  beforeClose(): Promise<void> | undefined;
}

type Opener = (...args: unknown[]) => Promise<unknown>;

/** Every browser that this process has opened through Playwright, by a fixture or by hand. */
export class Browsers {
  /** A remote browser may be shared with other runs, so there only our own contexts are covered. */
  readonly #open = new Map<Browser | BrowserContext, { isRemote: boolean }>();

  constructor(private readonly events: BrowserEvents) {
    for (const type of [runner.chromium, runner.firefox, runner.webkit]) {
      for (const name of ['launch', 'connect', 'connectOverCDP'])
        after(type, name, (browser) => this.add(browser as Browser, name !== 'launch'));
      after(type, 'launchPersistentContext', (context) => this.add(context as BrowserContext, false));
    }
    after(runner._electron, 'launch', (app) => this.add((app as { context(): BrowserContext }).context(), true));
  }

  /** `only` is the one browser to cover, if not all. */
  covered(only?: Browser): Covered[] {
    const covering = (context: BrowserContext) => ({ key: context, open: playwrightContextTransport(context) });
    return [...this.#open].flatMap(([opened, { isRemote }]): Covered[] => {
      if (only && opened !== only) return [];
      const browser = 'contexts' in opened ? opened : opened.browser();
      if (!isRemote && browser?.browserType().name() === 'chromium')
        return [{ key: browser, open: playwrightBrowserTransport(browser) }];
      return ('contexts' in opened ? opened.contexts() : [opened]).map(covering);
    });
  }

  get hasPages(): boolean {
    const contexts = [...this.#open.keys()].flatMap((opened) => ('contexts' in opened ? opened.contexts() : [opened]));
    return contexts.some((context) => context.pages().length > 0);
  }

  async add(opened: Browser | BrowserContext, isRemote: boolean): Promise<void> {
    if (this.#open.has(opened)) return;
    this.#open.set(opened, { isRemote });
    const forget = () => void this.#open.delete(opened);
    if ('contexts' in opened) {
      opened.on('disconnected', forget);
      after(opened, 'newContext', () => this.events.onOpen(opened));
    } else opened.on('close', forget);
    const close = opened.close.bind(opened);
    opened.close = async (...args) => {
      await this.events.beforeClose();
      return close(...args);
    };
    await this.events.onOpen(opened);
  }
}

function after(owner: object, name: string, then: (result: unknown) => Promise<void> | undefined): void {
  const original = Reflect.get(owner, name) as Opener;
  Reflect.set(owner, name, async (...args: unknown[]) => {
    const result = await original.apply(owner, args);
    await then(result);
    return result;
  });
}
