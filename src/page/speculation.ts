import type { Bridge } from './bridge';

const RULES = 'script[type=speculationrules]';

/**
 * The browser prefetches for speculation rules where we cannot pause it, and a click then shows that live page. A
 * script that is taken out and put back loses its rules, and leaves the document as it was.
 */
export function dropSpeculationRules(bridge: Bridge): void {
  const { document, MutationObserver, HTMLScriptElement } = bridge.scope;
  if (!document || !HTMLScriptElement.supports?.('speculationrules')) return;
  const dropped = new WeakSet<Element>();
  const scripts = document.getElementsByTagName('script');
  const drop = () => {
    for (const script of Array.from(scripts)) {
      // The parser may not have come to its text yet.
      if (dropped.has(script) || !script.matches(RULES) || !script.text.trim().endsWith('}')) continue;
      dropped.add(script);
      script.parentNode?.insertBefore(script, script.nextSibling);
    }
  };
  // Watching every change would slow a busy page down, so it is done only while the document loads.
  const observer = new MutationObserver(drop);
  if (document.readyState === 'loading') observer.observe(document, { childList: true, subtree: true });
  const onReady = () => (drop(), observer.disconnect());
  const events = ['DOMContentLoaded', 'click'];
  for (const type of events) bridge.scope.addEventListener(type, onReady, true);
  bridge.onStop(
    () => (observer.disconnect(), events.forEach((type) => bridge.scope.removeEventListener(type, onReady, true))),
  );
  drop();
}
