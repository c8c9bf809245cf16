import { isUtf8 } from 'node:buffer';
import { editJson, isJsonDocument } from '../formats/json-leaves';
import { parseMultipart } from '../formats/multipart';
import { asText, contentTypeOf, decodeBody, isForm, isStreamType, isTextType } from '../http/body';
import { mapHeaders, type HeaderMap } from '../http/message';
import { decode } from '../http/url';
import { hasPlaceholder } from '../values/placeholder';
import { walkAssignments, walkTags } from './markup';
import type { Visitor } from './visitor';

const URL_PAIRS = /([?&#;]|^)([^?&#=\s"'<>;]{1,100})=([^&#\s"'<>]*)/g;
const FORM_PAIRS = /(&|^)([^&=]*)=([^&]*)/g;
const GRAPHQL_ARGUMENT = /\b(\w{1,100})(\s*:\s*")([^"\\]+)"/g;
const GRAPHQL_START = /^(?:\s*#.*\n)*\s*(query|mutation|subscription|fragment|\{)\s*[\w({]/;
const JSON_IN_JSON_DEPTH = 4;
/** A longer script is a bundle. Its names are its libraries', so only secrets known otherwise are looked for in it. */
const BUNDLE_LENGTH = 200_000;
/** A line, or a packet of socket.io or SignalR. */
const RECORD = /[^\r\n\x1e]+/g;
const JSON_SCRIPT = /(<script\b[^<>]{0,200}json[^<>]{0,200}>)([^<]+)/gi;
const QUOTED_URL = /(?<=["'])(?:\w{2,5}:\/)?\/[^\s"'<>?]{0,2000}\?[^\s"'<>\\]{1,4000}(?=["'])/g;
/** A JSON string or a plain text can hold a program: a source map, a plugin, a file in an editor. */
const SOURCE_CODE = /\bfunction\b[\w$ *]{0,60}\([^()]{0,200}\)\s?\{|\)\s?=>|\b(?:var|let|const) [\w$]{1,60} ?=/;
const BASE64_PAIR = /(^|,\s*)([\w.-]+) ([A-Za-z\d+/]+={0,2})(?=,|$)/g;
const BESIDE_OAUTH_CODE = /(^|[?&#"])(state|session_state|iss|scope|redirect_uri|client_id|code_verifier)["=]/;

export function walkUrl(url: string, visitor: Visitor, depth = 0): string {
  const withoutPassword = url.replace(/^(\w+:\/\/[^/:@]*:)([^/@]+)@/, (all, before: string, password: string) => {
    const replaced = visitor.named('field', ['password'], decode(password), false);
    return replaced === undefined ? all : `${before}${replaced}@`;
  });
  const start = withoutPassword.search(/[?#;]|$/);
  return visitor.text(
    withoutPassword.slice(0, start) +
      walkPairs(withoutPassword.slice(start), URL_PAIRS, visitor, depth, withoutPassword),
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
  else if (/script|css/i.test(type) && before.length > BUNDLE_LENGTH && !isJsonDocument(before))
    after = visitor.text(before);
  else after = walkText(before, visitor, 0, /html|script|css|xml/i.test(type));
  return after === before ? body : Buffer.from(after, text === undefined ? 'latin1' : 'utf8');
}

function walkHeader(name: string, value: string, visitor: Visitor): string {
  if (name === 'cookie' || name === 'set-cookie') {
    const isHttpOnly = name === 'set-cookie' && /;\s*httponly/i.test(value);
    const pairs = name === 'cookie' ? /(^|;\s*)([^=;]+)=("?)([^;"]*)/g : /^(\s*)([^=;]+)=("?)([^;"]*)/;
    const end = name === 'cookie' ? value.length : value.search(/;|$/);
    const walked = value
      .slice(0, end)
      .replace(pairs, (_, before: string, cookie: string, quote: string, content: string) => {
        const named = visitor.named(isHttpOnly ? 'httpOnly' : 'cookie', [cookie.trim()], content, false);
        return `${before}${visitor.text(cookie)}=${quote}${named ?? walkEncoded(content, decode(content), visitor, 0)}`;
      });
    return walked + visitor.text(value.slice(end));
  }
  return visitor.named('header', [name], value, false) ?? walkText(walkBase64Pairs(value, visitor), visitor, 0);
}

/** `filename d29ybGQ=,token c2VjcmV0`, as in tus's Upload-Metadata. */
function walkBase64Pairs(header: string, visitor: Visitor): string {
  return header.replace(BASE64_PAIR, (all, before: string, name: string, encoded: string) => {
    const value = Buffer.from(encoded, 'base64').toString();
    const named =
      Buffer.from(value).toString('base64') === encoded ? visitor.named('field', [name], value, false) : undefined;
    return named === undefined ? all : `${before}${name} ${Buffer.from(named).toString('base64')}`;
  });
}

/** `code` is a country or a coupon more often than OAuth's, so what stands beside it decides. */
function isOAuthCode(value: string, context: string): boolean {
  if (!/^[\w.~+/=%-]{8,}$/.test(value)) return false;
  if (/grant_type\W{1,4}authorization_code/.test(context)) return true;
  const isCallback = /^[^?#]*(callback|oauth|oidc|sign-?in|\/cb\b)[^?#]*[?#]/i.test(context.slice(0, 2000));
  return isCallback || (value.length >= 16 && BESIDE_OAUTH_CODE.test(context));
}

function namedIn(
  context: string,
  path: string[],
  value: string,
  visitor: Visitor,
  isBody: boolean,
): string | undefined {
  // A longer text is a list of things with codes, and searching it for each of them would not be linear.
  const isCode = path.at(-1) === 'code' && context.length < 10_000 && isOAuthCode(value, context);
  return visitor.named(isCode ? 'credential' : 'field', path, value, isBody);
}

function walkPairs(text: string, pairs: RegExp, visitor: Visitor, depth: number, context = text): string {
  return text.replace(pairs, (all, before: string, name: string, encoded: string) => {
    if (hasPlaceholder(encoded) && !/[%&]/.test(encoded)) return all;
    const value = decode(encoded.replaceAll('+', ' '));
    const named = namedIn(context, [decode(name)], value, visitor, false);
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
  if (isCode || /^\s*<([?!]|[\w:.-]+[\s>])/.test(text)) return visitor.text(walkCode(text, visitor, depth));
  if (/^(\w+:\/)?\/\S*$/.test(text.slice(0, 10_000))) return walkUrl(text, visitor, depth + 1);
  const walked = !GRAPHQL_START.test(text)
    ? walkRecords(text, visitor, depth)
    : text.replace(GRAPHQL_ARGUMENT, (_, name: string, between: string, value: string) => {
        return `${name}${between}${visitor.named('field', [name], value, false) ?? value}"`;
      });
  if (!walked.includes('=')) return visitor.text(walked);
  return visitor.text(
    SOURCE_CODE.test(walked) ? walkUrlsInCode(walked, visitor, depth) : walkPairs(walked, URL_PAIRS, visitor, depth),
  );
}

/** JSON in lines, or behind a prefix such as `42` or `1:`. Whatever else is there may hold assignments. */
function walkRecords(text: string, visitor: Visitor, depth: number): string {
  if (!/["']/.test(text)) return text;
  return text.replace(RECORD, (record) => {
    const [start, end] = [record.search(/[{[]/), Math.max(record.lastIndexOf('}'), record.lastIndexOf(']')) + 1];
    const json = start < 0 ? '' : record.slice(start, end);
    if (!json.includes('"') || !isJsonDocument(json)) return walkAssignments(record, visitor);
    return record.slice(0, start) + walkJson(json, visitor, depth) + record.slice(end);
  });
}

function walkCode(code: string, visitor: Visitor, depth: number): string {
  const walked = !/^\s*</.test(code)
    ? code
    : walkTags(code, visitor).replace(JSON_SCRIPT, (all, tag: string, json: string) =>
        isJsonDocument(json) ? tag + walkJson(json, visitor, depth).replaceAll('<', '\\u003c') : all,
      );
  return walkUrlsInCode(walkAssignments(walked, visitor), visitor, depth);
}

function walkUrlsInCode(code: string, visitor: Visitor, depth: number): string {
  const inCode: Visitor = { ...visitor, named: (_, path, value) => visitor.assigned(path.at(-1)!, value) };
  return code.replace(QUOTED_URL, (url) => walkUrl(url, inCode, depth + 1));
}

function walkJson(json: string, visitor: Visitor, depth: number): string {
  const isGrant = /"(grant_type|code_verifier|redirect_uri|session_state)"/.test(json);
  return editJson(json, ({ path, kind, value }) => {
    let walked: string | undefined;
    if (kind === 'string' || (kind === 'literal' && /^-?\d/.test(value))) {
      const names = path.slice(-8).filter((key) => typeof key === 'string');
      // In JSON, `state` and `scope` are too common to tell.
      walked = namedIn(isGrant ? json : '', names, value, visitor, true);
    }
    walked ??= kind === 'literal' ? visitor.number(value) : walkText(value, visitor, depth + 1);
    return walked === undefined || walked === value ? undefined : JSON.stringify(walked);
  });
}
