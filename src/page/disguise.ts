/** A Proxy's source has no name. Monitoring SDKs take that for a polyfill, and then leave the function alone. */
export function proxyOf<T extends object>(native: T, handler: ProxyHandler<T>): T {
  const source = String(native);
  const toString = () => source;
  return new Proxy(native, {
    get: (target, key, receiver): unknown => {
      const value: unknown = Reflect.get(target, key, receiver);
      // A subclass inherits this trap, and has a source of its own.
      const isOwn = key === 'toString' && (receiver as { name?: string }).name === Reflect.get(target, 'name');
      return isOwn && value === Function.prototype.toString ? toString : value;
    },
    ...handler,
  });
}

/** Gives a class the name, the members and the constants of the browser's, and its instances that class's prototype. */
export function disguise(ours: { prototype: object }, native: { name: string; prototype: object }): void {
  Object.setPrototypeOf(ours.prototype, native.prototype);
  const constants = Object.entries(Object.getOwnPropertyDescriptors(native)).filter(([name]) => /^[A-Z]+$/.test(name));
  Object.defineProperties(ours, {
    ...Object.fromEntries(constants),
    name: { value: native.name },
    length: { value: 1 },
    toString: { value: () => Function.prototype.toString.call(native), configurable: true, writable: true },
    [Symbol.hasInstance]: {
      value(this: { prototype: object }, value: object) {
        return Object.prototype.isPrototypeOf.call((this === ours ? native : this).prototype, value);
      },
    },
  });
  // Libraries such as zone.js patch a class by the descriptors that its prototype has of its own.
  for (const name of Reflect.ownKeys(native.prototype)) {
    const theirs = Object.getOwnPropertyDescriptor(native.prototype, name)!;
    const own = Object.getOwnPropertyDescriptor(ours.prototype, name);
    if (name !== 'constructor' && typeof own?.value === 'function' && typeof theirs.value === 'function') {
      const method = own.value as () => unknown;
      own.value = proxyOf(theirs.value as object, {
        apply: (_, self, args): unknown => Reflect.apply(method, self, args),
      });
    }
    Reflect.deleteProperty(ours.prototype, name);
    Object.defineProperty(ours.prototype, name, { ...(own ?? theirs), enumerable: theirs.enumerable });
  }
}

/** Adds `onopen` and the like. A handler keeps its place among the listeners until it is set to null. */
export function addHandlerProperties(prototype: EventTarget, types: string[]): void {
  for (const type of types) {
    const slots = new WeakMap<object, { handler: unknown; listener: (event: Event) => void }>();
    Object.defineProperty(prototype, `on${type}`, {
      configurable: true,
      get(this: EventTarget) {
        return slots.get(this)?.handler ?? null;
      },
      set(this: EventTarget, handler: unknown) {
        const slot = slots.get(this);
        if (Object(handler) !== handler) {
          if (slot) this.removeEventListener(type, slot.listener);
          slots.delete(this);
        } else if (slot) slot.handler = handler;
        else {
          const listener = (event: Event) => {
            if (typeof added.handler === 'function') added.handler.call(this, event);
          };
          const added = { handler, listener };
          slots.set(this, added);
          this.addEventListener(type, listener);
        }
      },
    });
  }
}
