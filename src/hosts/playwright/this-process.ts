import path from 'node:path';
import type { Browser, FullConfig, FullProject } from '@playwright/test';
import type { MockRequestConfig } from '../../options/types';
import { Session } from '../../session/session';
import { captureCallSite, printWarning } from '../call-site';
import { TestCycle } from '../test-cycle';
import { Browsers } from './browsers';

/** The one session of a worker, or of the runner itself while it sets up. */
class ThisProcess {
  /** What `withMocks` was given, if the config uses it. */
  shared: MockRequestConfig | undefined;
  root = process.cwd();
  /** The `browser` fixture's, under the `test` that this package exports. */
  fixtureBrowser: Browser | undefined;
  #baseUrl: string | undefined;
  #otherUrls: string[] = [];
  readonly browsers: Browsers = new Browsers({
    onOpen: (opened) => {
      const { period, scenario } = this.session;
      if (period && period.polly.mode !== 'passthrough' && !this.#coversAll && opened !== this.fixtureBrowser)
        scenario.warnOnce(
          'own browser',
          'A browser that the test launched itself goes to its servers. To cover it, use withMocks or defaults: 2.',
        );
      return this.session.follow();
    },
    beforeClose: () => this.session.beforeBrowserCloses(),
  });
  readonly session: Session = new Session(
    {
      root: () => this.root,
      baseUrl: () => this.#baseUrl,
      apiUrls: () => this.#otherUrls,
      browsers: () => this.browsers.covered(this.#coversAll ? undefined : this.fixtureBrowser),
      currentStep: captureCallSite,
      warn: printWarning,
      debugger: () => undefined,
      endsOnStop: false,
      runsTests: true,
    },
    {},
  );
  readonly cycle = new TestCycle(this.session, '');

  configure(
    config: FullConfig,
    own: MockRequestConfig | undefined,
    baseUrl: string | undefined,
    outputDir: string,
  ): void {
    this.root = config.configFile ? path.dirname(config.configFile) : config.rootDir;
    this.session.config = { ...this.shared, ...own };
    this.#baseUrl = baseUrl;
    this.#otherUrls = config.projects.flatMap(({ use }) => use.baseURL ?? []);
    this.cycle.outputDir = outputDir;
  }

  /** For work that has no test's options. Returns how to go back to those of the test that it interrupts. */
  configureFor(config: FullConfig, project: FullProject | undefined): () => void {
    const before = [this.session.config, this.#baseUrl, this.cycle.outputDir] as const;
    const use: { mockOptions?: MockRequestConfig; baseURL?: string } | undefined = project?.use;
    // `webServer.port` gives the base URL by this variable.
    this.configure(
      config,
      use?.mockOptions,
      use?.baseURL ?? process.env.PLAYWRIGHT_TEST_BASE_URL,
      project?.outputDir ?? 'test-results',
    );
    return () => void ([this.session.config, this.#baseUrl, this.cycle.outputDir] = before);
  }

  get #coversAll(): boolean {
    return this.shared !== undefined || this.session.settings.callers.includes('test');
  }
}

export const thisProcess = new ThisProcess();
