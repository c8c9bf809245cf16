/** What one of WebdriverIO's test frameworks makes of the service's hooks. Each has its own arguments for them. */
export interface Framework {
  /** The framework's globals are there, and the spec files are loaded. */
  install?(): void;
  beforeHook?(context: unknown, hookName: string | undefined): Promise<void>;
  afterHook?(hasPassed: boolean): Promise<void>;
  beforeTest?(): Promise<void>;
  beforeFeature?(feature: unknown): void;
  afterTest?(hasPassed: boolean): Promise<void>;
  beforeScenario?(world: unknown): Promise<void>;
  afterScenario?(): Promise<void>;
}
