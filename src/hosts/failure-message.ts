/** A test that failed for another reason most likely did so because of the miss, so the two are shown together. */
export function withFailure(error: Error, failure: Error | undefined): Error {
  if (!failure) return error;
  const own = (error as { inspect?: () => string }).inspect?.() ?? error.message;
  const message = `${own}\n\n${failure.message}`;
  if (error.stack && error.message) error.stack = error.stack.replace(error.message, () => message);
  return Object.defineProperty(error, 'message', { value: message, writable: true, configurable: true });
}

/** CodeceptJS's reporter cuts a message to five lines by assigning to it, which would drop the fix that ours end with. */
export function keepWhole(error: Error): Error {
  const whole = error.message;
  let indent = '';
  return Object.defineProperty(error, 'message', {
    configurable: true,
    get: () => (indent ? `\n${whole.replace(/^/gm, indent)}` : whole),
    set(value: string) {
      if (value.startsWith('\n')) indent = '  ';
    },
  });
}
