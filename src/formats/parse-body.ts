import { collect } from '../base/collections';
import { asText, contentTypeOf, isForm } from '../http/body';
import type { HeaderMap } from '../http/message';
import { parseMultipart } from './multipart';

/** Parsed JSON or form, else text, else the bytes. Undefined when there is no body. */
export function parseBody(
  message: { headers: HeaderMap; body?: Buffer },
  parseJson: (json: string) => unknown = JSON.parse,
): unknown {
  const { body } = message;
  if (!body?.length) return undefined;
  const type = contentTypeOf(message);
  const parts = parseMultipart(body, type);
  if (parts) {
    return collect<unknown>(
      parts.map(({ name, filename, type, content }) => [
        name,
        filename === undefined ? content.toString() : { filename, type, content },
      ]),
    );
  }
  const text = /^(image\/(?!svg)|audio\/|video\/|font\/|application\/octet)/i.test(type) ? undefined : asText(body);
  if (text === undefined) return Buffer.from(body);
  // Pages send JSON as text/plain or as a form to avoid a preflight, so the content decides.
  if (/json/i.test(type) || /^\s*[{[]/.test(text)) {
    try {
      return parseJson(text.replace(/^\uFEFF/, ''));
    } catch {
      // It only looked like JSON.
    }
  }
  return isForm(type) ? collect(new URLSearchParams(text)) : text;
}
