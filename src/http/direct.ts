let depth = 0;
const started = new WeakSet<object>();

/** Starts a request of our own, which the interception of this process's requests leaves alone. */
export function directly<T>(start: () => T): T {
  depth++;
  try {
    const request = start();
    if (typeof request === 'object' && request) started.add(request);
    return request;
  } finally {
    depth--;
  }
}

export function isDirect(): boolean {
  return depth > 0;
}

export function wasDirect(request: object): boolean {
  return started.has(request);
}
