import { messageOf } from '../../base/text';
import type { MockRequestConfig } from '../../options/types';
import { Steps } from '../../steps/steps';
import { Lifecycle } from './lifecycle';
import type { Step, Suite, Test } from './runtime';

/** The CodeceptJS helper. Its steps are those of `Steps`; its hooks only pass events on. */
export class MockRequestHelper extends Steps {
  /** @internal */
  readonly _lifecycle: Lifecycle;

  constructor(config: MockRequestConfig = {}) {
    const lifecycle = createLifecycle(config);
    super(lifecycle.session);
    this._lifecycle = lifecycle;
  }

  /** @internal CodeceptJS reads it, then calls `_setConfig`, for `Scenario(...).config(...)`. */
  get options(): unknown {
    return this._session.config;
  }

  /** @internal */
  _setConfig(config: unknown): void {
    this._lifecycle.configure(config);
  }

  /** @internal */
  _init(): Promise<void> | undefined {
    return this._lifecycle.init(this);
  }

  /** @internal */
  _beforeSuite(suite: Suite): Promise<void> {
    return this._lifecycle.inHelpersTurn(() => this._lifecycle.beforeSuite(suite));
  }

  /** @internal */
  _finishTest(): Promise<void> {
    return this._lifecycle.endUnended();
  }

  /** @internal */
  _before(test: Test): Promise<void> {
    return this._lifecycle.inHelpersTurn(() => this._lifecycle.before(test));
  }

  /** @internal */
  _beforeStep(step: Step): Promise<void> | undefined {
    return this._lifecycle.beforeStep(step);
  }

  /** @internal */
  _failed(): Promise<void> {
    return this._session.abandon();
  }

  /** @internal */
  _after(): Promise<void> {
    return this._lifecycle.inHelpersTurn(() => this._lifecycle.after());
  }

  /** @internal What an AfterSuite hook started. */
  _afterSuite(): Promise<void> {
    return this._lifecycle.inHelpersTurn(() => this._lifecycle.after());
  }

  /** @internal */
  override async _step<T>(work: Parameters<Steps['_step']>[0]): Promise<T> {
    return this._lifecycle.step(() => super._step(work) as Promise<T>);
  }
}

function createLifecycle(config: MockRequestConfig): Lifecycle {
  try {
    return new Lifecycle(config);
  } catch (error) {
    throw new TypeError(`codeceptjs-mock-request: ${messageOf(error)}`, { cause: error });
  }
}
