import { Bridge, type Scope } from './bridge';
import { keepWorkerUrl, reachChildren } from './children';
import { shiftClock } from './clock';
import { replaceEventSource } from './event-source';
import { reportFakeTime } from './fake-time';
import { comeBackOnline, goOffline } from './offline';
import { watchPasswords } from './passwords';
import type { PageSettings, Reader, ToPage } from './protocol';
import { dropSpeculationRules } from './speculation';
import { Streams } from './streams';
import { reportAnsweredUploads } from './uploads';
import { replaceWebSocket } from './web-socket';

type Send = (text: string) => void;

/** This file's bundle, as a function. `name` is that of the binding, and of the symbol under which Node finds us. */
export type Boot = (scope: Scope, name: string, settings: PageSettings, send?: Send, workerUrl?: string) => void;

interface Entry {
  connect(send: Send | undefined): void;
  receive(messages: ToPage[]): Promise<(Reader | null)[]>;
}

/** Safe to repeat: a second call only completes the line to Node. `workerUrl` is given by a worker's parent. */
export function install(
  boot: Boot,
  scope: Scope,
  name: string,
  settings: PageSettings,
  send?: Send,
  workerUrl?: string,
): void {
  const key = Symbol.for(name);
  const globals = scope as unknown as Record<string | symbol, unknown>;
  const binding = send ?? (globals[name] as Send | undefined);
  delete globals[name];
  if (workerUrl) keepWorkerUrl(scope, workerUrl);
  const installed = globals[key] as Entry | undefined;
  if (installed) return installed.connect(binding);

  comeBackOnline(scope);
  const bridge = new Bridge(scope, settings);
  const streams = new Streams(bridge);
  replaceWebSocket(bridge);
  replaceEventSource(bridge, streams);
  reachChildren(bridge, {
    into: (child) => boot(child, name, bridge.settings),
    script: (url) => {
      const [quotedName, given, quotedUrl] = [name, bridge.settings, url].map((each) => JSON.stringify(each));
      return `(${String(boot)})(globalThis,${quotedName},${given},undefined,${quotedUrl});`;
    },
  });
  let isOurClock: (() => boolean) | undefined;
  const tellTime = reportFakeTime(bridge, () => isOurClock?.() ?? false);
  const apply = (given: PageSettings) => {
    bridge.settings = given;
    if (given.clockOffset !== 0) isOurClock ??= shiftClock(bridge);
  };
  apply(settings);

  const handle = (message: ToPage): Reader | undefined | void => {
    if (message.type === 'who reads') return streams.readerOf(message.urls);
    if (message.type === 'settings') return apply(message.settings);
    if (message.type === 'error') return scope.console.error(message.text);
    if (message.type === 'what time') return tellTime();
    if (message.type === 'offline') return goOffline(bridge);
    if (message.type !== 'stop') return bridge.dispatch(message);
    delete globals[key];
    bridge.stop();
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
  bridge.post({ type: 'hello', isLate: scope.document ? scope.document.scripts.length > 0 : !workerUrl });
  watchPasswords(bridge);
  reportAnsweredUploads(bridge);
  dropSpeculationRules(bridge);
  bridge.connect(binding);
}
