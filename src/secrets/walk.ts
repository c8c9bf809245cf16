import { isUtf8 } from 'node:buffer';
import { asText, contentTypeOf, decodeBody, isForm, isStreamType, isTextType } from '../http/body';
import { editJson, isJsonDocument } from '../http/json-leaves';
import { mapHeaders, type HeaderMap } from '../http/message';
import { parseMultipart } from '../http/multipart';
import { decode } from '../http/url';
import type { Place } from './names';
import { hasPlaceholder } from './placeholder';

/** Sees each piece of a message and returns it, changed or not. The same walk finds secrets and replaces them. */
export interface Visitor {
  /** A value under a name. Returns undefined when it is no secret. */
  named(place: Place | 'httpOnly', path: string[], value: string, isBody: boolean): string | undefined;
  /** A JSON number, which is a secret only if the user has listed it. */
  number(digits: string): string | undefined;
  text(value: string): string;
  bytes(latin1: string): string;
}

const URL_PAIRS = /([?&#;]|^)([^?&#=\s"'<>;]{1,100})=([^&#\s"'<>]*)/g;
const FORM_PAIRS = /(&|^)([^&=]*)=([^&]*)/g;
const GRAPHQL_ARGUMENT = /\b(\w{1,100})(\s*:\s*")([^"\\]+)"/g;
const GRAPHQL_START = /^(?:\s*#.*\n)*\s*(query|mutation|subscription|fragment|\{)\s*[\w({]/;
const JSON_IN_JSON_DEPTH = 4;

export function walkUrl(url: string, visitor: Visitor, depth = 0): string {
  const withoutPassword = url.replace(/^(\w+:\/\/[^/:@]*:)([^/@]+)@/, (all, before: string, password: string) => {
    const replaced = visitor.named('field', ['password'], decode(password), false);
    return replaced === undefined ? all : `${before}${replaced}@`;
  });
  const start = withoutPassword.search(/[?#;]|$/);
  return visitor.text(
    withoutPassword.slice(0, start) + walkPairs(withoutPassword.slice(start), URL_PAIRS, visitor, depth),
  );
}

export function walkHeaders<T extends HeaderMap>(headers: T, visitor: Visitor): T {
  return mapHeaders(headers, (value, name) => walkHeader(name, value, visitor));
}

/** Returns the same Buffer when nothing changed. */
export function walkBody(body: Buffer, headers: HeaderMap, visitor: Visitor): Buffer {
  const type = contentTypeOf({ headers });
  const parts = parseMultipart(body, type);
  if (parts) {
    const pieces: Buffer[] = [];
    let copied = 0;
    for (const { name, filename, type = '', content, start } of parts) {
      const named = filename === undefined ? visitor.named('field', [name], content.toString(), true) : undefined;
      pieces.push(walkBody(body.subarray(copied, start), {}, visitor));
      pieces.push(named === undefined ? walkBody(content, { 'content-type': type }, visitor) : Buffer.from(named));
      copied = start + content.length;
    }
    return Buffer.concat([...pieces, body.subarray(copied)]);
  }
  const text = asText(body);
  const before = text ?? decodeBody(body, 'latin1');
  let after: string;
  if (text === undefined && (!isTextType(type) || isUtf8(body))) after = visitor.bytes(before);
  else if (isForm(type) && !isJsonDocument(before)) after = visitor.text(walkPairs(before, FORM_PAIRS, visitor, 0));
  else if (isStreamType(type))
    after = before.replace(
      /^(data: ?)?(.+)/gm,
      (_, prefix: string = '', line: string) => prefix + walkText(line, visitor, 0),
    );
  else after = walkText(before, visitor, 0, /html|script|css|xml/i.test(type));
  return after === before ? body : Buffer.from(after, text === undefined ? 'latin1' : 'utf8');
}

function walkHeader(name: string, value: string, visitor: Visitor): string {
  if (name === 'cookie' || name === 'set-cookie') {
    const isHttpOnly = name === 'set-cookie' && /;\s*httponly/i.test(value);
    const pairs = name === 'cookie' ? /(^|;\s*)([^=;]+)=("?)([^;"]*)/g : /^(\s*)([^=;]+)=("?)([^;"]*)/;
    return value.replace(pairs, (_, before: string, cookie: string, quote: string, content: string) => {
      const named = visitor.named(isHttpOnly ? 'httpOnly' : 'cookie', [cookie.trim()], content, false);
      return `${before}${cookie}=${quote}${named ?? walkEncoded(content, decode(content), visitor, 0)}`;
    });
  }
  return visitor.named('header', [name], value, false) ?? walkText(value, visitor, 0);
}

function walkPairs(text: string, pairs: RegExp, visitor: Visitor, depth: number): string {
  return text.replace(pairs, (all, before: string, name: string, encoded: string) => {
    if (hasPlaceholder(encoded) && !/[%&]/.test(encoded)) return all;
    const value = decode(encoded.replaceAll('+', ' '));
    const named = visitor.named('field', [decode(name)], value, false);
    return named === value
      ? all
      : `${before}${name}=${named === undefined ? walkEncoded(encoded, value, visitor, depth) : encodeURIComponent(named)}`;
  });
}

function walkEncoded(encoded: string, decoded: string, visitor: Visitor, depth: number): string {
  const walked = walkText(decoded, visitor, depth + 1);
  if (walked === decoded) return encoded;
  return encoded === decoded ? walked : encodeURIComponent(Buffer.from(walked).toString());
}

function walkText(text: string, visitor: Visitor, depth: number, isCode = false): string {
  if (depth > JSON_IN_JSON_DEPTH) return visitor.text(text);
  const [prefix] = /^(\uFEFF|\)\]\}',?\n)?/.exec(text)!;
  if (isJsonDocument(text.slice(prefix.length))) return prefix + walkJson(text.slice(prefix.length), visitor, depth);
  // In a page or a script `token=…` is as likely an assignment.
  if (isCode) return visitor.text(text);
  if (/^(\w+:\/)?\/\S*$/.test(text.slice(0, 10_000))) return walkUrl(text, visitor, depth + 1);
  const walked = !GRAPHQL_START.test(text)
    ? text
    : text.replace(GRAPHQL_ARGUMENT, (_, name: string, between: string, value: string) => {
        return `${name}${between}${visitor.named('field', [name], value, false) ?? value}"`;
      });
  return visitor.text(walked.includes('=') ? walkPairs(walked, URL_PAIRS, visitor, depth) : walked);
}

function walkJson(json: string, visitor: Visitor, depth: number): string {
  return editJson(json, ({ path, kind, value }) => {
    let walked: string | undefined;
    if (kind === 'string' || (kind === 'literal' && /^-?\d/.test(value))) {
      const names = path.slice(-8).filter((key) => typeof key === 'string');
      walked = visitor.named('field', names, value, true);
    }
    walked ??= kind === 'literal' ? visitor.number(value) : walkText(value, visitor, depth + 1);
    return walked === undefined || walked === value ? undefined : JSON.stringify(walked);
  });
}
