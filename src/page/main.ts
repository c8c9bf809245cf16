import { Bridge, type Scope } from './bridge';
import { reachChildren } from './children';
import { shiftClock } from './clock';
import { replaceEventSource } from './event-source';
import { watchPasswords } from './passwords';
import type { PageSettings, Reader, ToPage } from './protocol';
import { dropSpeculationRules } from './speculation';
import { Streams } from './streams';
import { reportAnsweredUploads } from './uploads';
import { replaceWebSocket } from './web-socket';

type Send = (text: string) => void;

/** This file's bundle, as a function. `name` is that of the binding, and of the symbol under which Node finds us. */
export type Boot = (scope: Scope, name: string, settings: PageSettings, send?: Send) => void;

interface Entry {
  connect(send: Send | undefined): void;
  receive(messages: ToPage[]): Promise<(Reader | null)[]>;
}

/** Safe to repeat: a second call only completes the line to Node. */
export function install(boot: Boot, scope: Scope, name: string, settings: PageSettings, send?: Send): void {
  const key = Symbol.for(name);
  const globals = scope as unknown as Record<string | symbol, unknown>;
  const binding = send ?? (globals[name] as Send | undefined);
  delete globals[name];
  const installed = globals[key] as Entry | undefined;
  if (installed) return installed.connect(binding);

  const bridge = new Bridge(scope, settings);
  const streams = new Streams(bridge);
  replaceWebSocket(bridge);
  replaceEventSource(bridge, streams);
  reachChildren(bridge, {
    into: (child) => boot(child, name, bridge.settings),
    script: () => `(${String(boot)})(globalThis,${JSON.stringify(name)},${JSON.stringify(bridge.settings)});`,
  });
  let isClockShifted = false;
  const apply = (given: PageSettings) => {
    bridge.settings = given;
    if (given.clockOffset !== 0 && !isClockShifted) shiftClock(bridge);
    isClockShifted ||= given.clockOffset !== 0;
  };
  apply(settings);

  const handle = (message: ToPage): Reader | undefined | void => {
    if (message.type === 'who reads') return streams.readerOf(message.url);
    if (message.type === 'settings') return apply(message.settings);
    if (message.type === 'error') return scope.console.error(message.text);
    return message.type === 'stop' ? bridge.stop() : bridge.dispatch(message);
  };
  const entry: Entry = {
    connect: (given) => bridge.connect(given),
    async receive(messages) {
      const answers: (Reader | null)[] = [];
      for (const [index, message] of messages.entries()) {
        // The browser gives each message a task, so what one listener awaits is done before the next is called.
        if (index > 0) await bridge.nextTask();
        answers.push(handle(message) ?? null);
      }
      return answers;
    },
  };
  Object.defineProperty(scope, key, { value: entry, configurable: true });
  bridge.onStop(() => delete globals[key]);
  bridge.post({ type: 'hello' });
  watchPasswords(bridge);
  reportAnsweredUploads(bridge);
  dropSpeculationRules(bridge);
  bridge.connect(binding);
}
