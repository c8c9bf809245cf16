import type { Bridge } from './bridge';

/** Tells Node what password fields hold, so that it is kept out of recordings under whatever name the page sends it. */
export function watchPasswords(bridge: Bridge): void {
  const { scope } = bridge;
  if (!scope.document) return;
  const fields = new WeakMap<object, string>();
  const report = (target: EventTarget | undefined) => {
    const input = target as HTMLInputElement | undefined;
    // A field stays a password's after "show password" has made it a text field.
    if (!input || !(fields.has(input) || input.type === 'password' || /password/.test(input.autocomplete))) return;
    if (!fields.has(input)) fields.set(input, scope.crypto.getRandomValues(new Uint32Array(2)).join());
    bridge.post({ type: 'password', field: fields.get(input)!, value: input.value });
  };
  const onInput = (event: Event) => report(event.composedPath()[0]);
  for (const type of ['input', 'change']) {
    scope.addEventListener(type, onInput, true);
    bridge.onStop(() => scope.removeEventListener(type, onInput, true));
  }
  scope.document.querySelectorAll('input[type=password]').forEach(report);
}
