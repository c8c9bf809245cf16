import type { Protocol } from 'devtools-protocol';
import { ignore } from '../../base/waiting';
import type { Channel } from '../channel';

/*
 * A new tab with no opener takes the commands of our nested session only once its document is there, and an inline
 * script may be first. Only a flat session can hold such a tab back, so our code goes in through one of the driver's.
 */

export interface NewTabs {
  /** From now on new tabs run this script first. Giving the same again does nothing. */
  run(source: string): Promise<unknown>;
  close(): Promise<unknown>;
}

interface Session {
  send(method: string, params?: object): Promise<unknown>;
}

export interface Connection {
  session(id: string): Session | null;
}

export interface InitScripts {
  /** Only newer releases of Playwright can take a script back. */
  addInitScript(source: string): Promise<{ dispose?(): Promise<void> } | void>;
}

export function puppeteerTabs(browser: Channel, connection: Connection, contextId: string | undefined): NewTabs {
  let current: string | undefined;
  const undo: (() => Promise<unknown>)[] = [];
  const hold = (isOn: boolean) =>
    browser.send('Target.setAutoAttach', {
      autoAttach: isOn,
      waitForDebuggerOnStart: isOn,
      flatten: true,
      ...(isOn && { filter: [{ type: 'page' }] }),
    });
  browser.on('Target.attachedToTarget', (event: Protocol.Target.AttachedToTargetEvent) => {
    const session = event.waitingForDebugger ? connection.session(event.sessionId) : null;
    if (!session) return;
    if (!contextId || event.targetInfo.browserContextId === contextId) {
      session.send('Page.enable').catch(ignore);
      const added = session
        .send('Page.addScriptToEvaluateOnNewDocument', { source: current, runImmediately: true })
        .catch(ignore);
      undo.push(async () => session.send('Page.removeScriptToEvaluateOnNewDocument', (await added) as object));
    }
    session.send('Runtime.runIfWaitingForDebugger').catch(ignore);
  });
  return {
    run(source) {
      const before = current;
      current = source;
      if (before === undefined) return hold(true).catch(ignore);
      // The tabs that are open get the new script through our own session.
      return Promise.allSettled(source === before ? [] : undo.splice(0).map((remove) => remove()));
    },
    // The scripts go with their sessions.
    close: () => hold(false).catch(ignore),
  };
}

export function playwrightTabs(contexts: () => InitScripts[]): NewTabs {
  const added = new Map<InitScripts, { source: string; script: ReturnType<InitScripts['addInitScript']> }>();
  const remove = async (context: InitScripts) => {
    const { script } = added.get(context) ?? {};
    added.delete(context);
    await (await script)?.dispose?.();
  };
  const renew = async (context: InitScripts, source: string) => {
    if (added.get(context)?.source === source || !(await canTakeBack(context))) return;
    const removed = remove(context);
    const script = context.addInitScript(source);
    added.set(context, { source, script });
    await Promise.all([removed, script]);
  };
  return {
    run: (source) => Promise.allSettled(contexts().map((context) => renew(context, source))),
    close: () => Promise.allSettled([...added.keys()].map(remove)),
  };
}

const TAKES_BACK = new WeakMap<object, boolean>();

/** Tried with an empty script, once for each copy of Playwright. */
async function canTakeBack(context: InitScripts): Promise<boolean> {
  if (!TAKES_BACK.has(context.constructor)) {
    const script = await context.addInitScript(';');
    TAKES_BACK.set(context.constructor, script?.dispose !== undefined);
    await script?.dispose?.();
  }
  return TAKES_BACK.get(context.constructor)!;
}
