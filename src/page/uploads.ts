import type { Bridge, Scope } from './bridge';

/** The browser reports no progress of an upload that a mock or a recording has answered, as no byte of it was sent. */
export function reportAnsweredUploads(bridge: Bridge): void {
  const { scope } = bridge;
  if (!scope.XMLHttpRequest) return;
  bridge.intercept(scope.XMLHttpRequest.prototype, 'send', {
    apply(native, xhr: XMLHttpRequest, args: [XMLHttpRequestBodyInit?]) {
      bridge.onSending();
      Reflect.apply(native, xhr, args);
      // Only now: a listener on `upload` that is there before `send` causes a preflight.
      if (args[0] && xhr.readyState === xhr.OPENED) followUpload(scope, xhr, args[0]);
    },
  });
}

function followUpload(scope: Scope, xhr: XMLHttpRequest, body: XMLHttpRequestBodyInit): void {
  const over = new AbortController();
  const options = { capture: true, signal: over.signal };
  const report = (type: string, total: number) =>
    xhr.upload.dispatchEvent(new scope.ProgressEvent(type, { lengthComputable: true, loaded: total, total }));
  let hasProgressed = false;
  xhr.upload.addEventListener('progress', () => (hasProgressed = true), options);
  // Firefox reports the upload's end by itself, and only its progress is missing.
  xhr.upload.addEventListener('load', ({ total }) => hasProgressed || report('progress', total), options);
  xhr.upload.addEventListener('loadend', () => over.abort(), options);
  const onState = () => {
    if (xhr.readyState < xhr.LOADING) return;
    over.abort();
    if (xhr.status === 0) return;
    const total = sizeOf(body);
    for (const type of ['progress', 'load', 'loadend']) report(type, total);
  };
  xhr.addEventListener('readystatechange', onState, options);
}

/** Of a form, its values without their framing. */
function sizeOf(body: XMLHttpRequestBodyInit): number {
  return new Blob(
    body instanceof FormData ? [...(body as unknown as { values(): Iterable<Blob> }).values()] : [body as BlobPart],
  ).size;
}
