/** Makes `Date.now()` and `new Date()` in this process give what `now` makes of the real time. */
export function replaceDate(now: (real: number) => number): void {
  const Native = Date;
  const realNow = Native.now.bind(Native);
  const current = () => now(realNow());
  Native.now = current;
  globalThis.Date = new Proxy(Native, {
    construct: (target, args, subclass) =>
      Reflect.construct(target, args.length > 0 ? args : [current()], subclass) as Date,
    apply: () => new Native(current()).toString(),
  });
  Object.defineProperty(Native.prototype, 'constructor', { value: Date });
}
