import type { Bridge } from './bridge';

/**
 * The browser prefetches for speculation rules where we cannot pause it, and a click then shows that live page. A
 * script that is put back under another type loses its rules, and does not get them again with its own type.
 */
export function dropSpeculationRules(bridge: Bridge): void {
  const { scope } = bridge;
  const { document } = scope;
  if (!document || !scope.HTMLScriptElement.supports?.('speculationrules')) return;
  const scripts = document.getElementsByTagName('script');
  const dropped = new WeakSet<Element>();
  const retyped: HTMLScriptElement[] = [];
  const drop = () => {
    for (const script of Array.from(scripts).filter((each) => each.type === 'speculationrules' && !dropped.has(each))) {
      const { parentNode, nextSibling } = script;
      script.remove();
      script.type = 'text/plain';
      parentNode?.insertBefore(script, nextSibling);
      dropped.add(script);
      retyped.push(script);
    }
  };
  // Watching every change would slow a busy page down, so that is done only while the document loads.
  const observer = new scope.MutationObserver(drop);
  const settle = () => {
    observer.disconnect();
    drop();
    for (const script of retyped.splice(0)) script.type = 'speculationrules';
  };
  if (document.readyState === 'loading') observer.observe(document, { childList: true, subtree: true });
  else settle();
  for (const type of ['DOMContentLoaded', 'click']) {
    scope.addEventListener(type, settle, true);
    bridge.onStop(() => scope.removeEventListener(type, settle, true));
  }
  bridge.onStop(settle);
}
