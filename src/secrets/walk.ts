import { editFlattenedInScripts } from '../formats/flattened';
import type { Content, Field, Key, Place } from '../formats/format';
import { jsonFormat } from '../formats/json';
import { isJsonDocument } from '../formats/json-leaves';
import { editJsonInLines } from '../formats/json-lines';
import { editBytes } from '../formats/views';
import { walk } from '../formats/walk';
import { isForm, isStreamType } from '../http/body';
import { mapHeaders, type HeaderMap } from '../http/message';
import { decode } from '../http/url';
import { placeOfValue } from '../protocols/places';
import { hasPlaceholder } from '../values/placeholder';
import { searchBundle, walkAssignments, walkSettings, walkTags } from './markup';
import { Pairs, spotByRoute } from './surroundings';
import type { Visitor } from './visitor';

/** Longer bytes are no credential as a whole, and are not copied into a text to ask. */
const LONGEST_NAMED = 1024 * 1024;

const URL_PAIRS = /([?&#;]|^)([^?&#=\s"'<>;]{1,100})=([^&#\s"'<>]*)/g;
/** In `See [https://a.test/?token=abc].` the bracket and the full stop are the sentence's. */
const AFTER_A_URL = /[\])].*$|[.,:]{0,3}$/;
const GRAPHQL_ARGUMENT = /\b(\w{1,100})(\s*:\s*")([^"\\]+)"/g;
const GRAPHQL_START = /^(?:\s*#.*\n)*\s*(query|mutation|subscription|fragment|\{)\s*[\w({]/;
/** How often text in no format is searched for more formats, such as a URL with JSON with a URL in it. */
const NESTED_TEXTS = 4;
/** Only the last keys of a path say what a value is. */
const NAMING_KEYS = 8;
/** A longer script is a bundle, which gets a quicker and a stricter search. */
const BUNDLE_LENGTH = 200_000;
const JSON_SCRIPT = /(<script\b[^<>]{0,200}json[^<>]{0,200}>)([^<]+)/gi;
const QUOTED_URL = /(?<=["'])(?:\w{2,5}:\/)?\/[^\s"'<>?]{0,2000}\?[^\s"'<>\\]{1,4000}(?=["'])/g;
/** A JSON string or a plain text can hold a program: a source map, a plugin, a file in an editor. */
const SOURCE_CODE = /\bfunction\b[\w$ *]{0,60}\([^()]{0,200}\)\s?\{|\)\s?=>|\b(?:var|let|const) [\w$]{1,60} ?=/;
const BASE64_PAIR = /(^|,\s*)([\w.-]+) ([A-Za-z\d+/]+={0,2})(?=,|$)/g;
const BESIDE_OAUTH_CODE = /(^|[?&#"])(state|session_state|iss|scope|redirect_uri|client_id|code_verifier)["=]/;

export function walkUrl(url: string, visitor: Visitor, depth = 0): string {
  const withoutPassword = url.replace(/^(\w+:\/\/[^/:@]*:)([^/@]+)@/, (all, before: string, password: string) => {
    const replaced = visitor.named('field', ['password'], decode(password));
    return replaced === undefined ? all : `${before}${replaced}@`;
  });
  const start = withoutPassword.search(/[?#;]|$/);
  return visitor.text(
    withoutPassword.slice(0, start) + walkPairs(withoutPassword.slice(start), visitor, depth, withoutPassword),
  );
}

export function walkHeaders<T extends HeaderMap>(headers: T, visitor: Visitor): T {
  return mapHeaders(headers, (value, name) => walkHeader(name, value, visitor));
}

/** Returns the same content when nothing changed. */
export function walkBody<C extends Content>(body: C, place: Place, visitor: Visitor, depth = 0): C {
  const isInForm = isForm(place.contentType);
  let context: string | undefined;
  const byRoute = depth === 0 ? spotByRoute(place) : undefined;
  const pairs = new Pairs(body, place);
  const bySurroundings = (path: Key[], names: string[], value: string) => {
    for (const name of pairs.namesOf(path)) {
      const named = visitor.named('field', [name], value);
      if (named !== undefined) return named;
    }
    const spot = byRoute?.(names.at(-1) ?? '');
    return spot && /^[\w.~+/= -]+$/.test(value)
      ? visitor.named(spot, names.length > 0 ? names : ['token'], value)
      : undefined;
  };
  const byName = ({ path, role }: Field, value: string) => {
    const names = path
      .slice(-NAMING_KEYS)
      .filter((key) => typeof key === 'string')
      .map((key) => key.replace(/#\d+$/, ''))
      .filter(Boolean);
    if (names.length === 0) return bySurroundings(path, names, value);
    if (role === 'header' || role === 'aside') {
      const walked = walkHeader(names.at(-1)!.toLowerCase(), value, visitor);
      if (walked !== value) return walked;
    }
    if (names.at(-1) === 'code') context ??= codeContext(body.toString('latin1'), isInForm);
    return namedIn(context ?? '', names, value, visitor) ?? bySurroundings(path, names, value);
  };
  return walk(body, place, {
    string: (field) => (field.keepsLength ? undefined : byName(field, field.value as string)),
    leaf(field) {
      const { kind, value, role } = field;
      if (role === 'index') return undefined;
      if (kind === 'literal')
        return /^-?\d/.test(value as string)
          ? (byName(field, value as string) ?? visitor.number(value as string))
          : undefined;
      // Text that travels as bytes, as the value of a form's part does, has not been looked at by its name yet.
      const named =
        kind !== 'key' &&
        role !== 'file' &&
        value.length <= LONGEST_NAMED &&
        (field.wasBytes || kind === 'bytes' || field.keepsLength)
          ? byName(field, value.toString(kind === 'bytes' ? 'latin1' : 'utf8'))
          : undefined;
      if (named !== undefined && !field.keepsLength) return named === value.toString('latin1') ? undefined : named;
      if (typeof value !== 'string') return editBytes(value, (text) => visitor.bytes(text));
      return field.keepsLength ? visitor.bytes(value) : walkUnstructured(value, field, visitor, depth);
    },
    // A secret may also stand where a format has no field: in a name, a part's head or the last bytes.
    leave({ value }, format) {
      if (format === jsonFormat) return undefined;
      const scrub = (text: string) => visitor.leftovers(text, !format.isPlainText);
      return typeof value === 'string' ? scrub(value) : editBytes(value, scrub);
    },
  });
}

/** In JSON, `state` and `scope` are too common to tell an OAuth code by. */
function codeContext(text: string, isInForm: boolean): string {
  return isInForm || /"(grant_type|code_verifier|redirect_uri|session_state)"/.test(text) ? text : '';
}

function walkUnstructured(text: string, { path, contentType = '' }: Field, visitor: Visitor, depth: number): string {
  if (isStreamType(contentType)) return text.replace(/.+/g, (line) => walkText(line, visitor, depth));
  if (/script|css/i.test(contentType) && text.length > BUNDLE_LENGTH) {
    searchBundle(text, visitor);
    return visitor.text(text);
  }
  return walkLooseText(text, visitor, depth + Number(path.length > 0), /html|script|css|xml/i.test(contentType));
}

function walkHeader(name: string, value: string, visitor: Visitor): string {
  if (name === 'cookie' || name === 'set-cookie') {
    const isHttpOnly = name === 'set-cookie' && /;\s*httponly/i.test(value);
    const pairs = name === 'cookie' ? /(^|;\s*)([^=;]+)=("?)([^;"]*)/g : /^(\s*)([^=;]+)=("?)([^;"]*)/;
    const end = name === 'cookie' ? value.length : value.search(/;|$/);
    const walked = value
      .slice(0, end)
      .replace(pairs, (_, before: string, cookie: string, quote: string, content: string) => {
        const named = visitor.named(isHttpOnly ? 'httpOnly' : 'cookie', [cookie.trim()], content);
        return `${before}${visitor.text(cookie)}=${quote}${named ?? walkEncoded(content, decode(content), visitor, 0)}`;
      });
    return walked + visitor.text(value.slice(end));
  }
  return visitor.named('header', [name], value) ?? walkText(walkBase64Pairs(value, visitor), visitor, 0);
}

/** `filename d29ybGQ=,token c2VjcmV0`, as in the header Upload-Metadata. */
function walkBase64Pairs(header: string, visitor: Visitor): string {
  return header.replace(BASE64_PAIR, (all, before: string, name: string, encoded: string) => {
    const value = Buffer.from(encoded, 'base64').toString();
    const named = Buffer.from(value).toString('base64') === encoded ? visitor.named('field', [name], value) : undefined;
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

function namedIn(context: string, path: string[], value: string, visitor: Visitor): string | undefined {
  // A longer text is a list of things with codes, and searching it for each of them would not be linear.
  const isCode = path.at(-1) === 'code' && context.length < 10_000 && isOAuthCode(value, context);
  return visitor.named(isCode ? 'credential' : 'field', path, value);
}

function walkPairs(text: string, visitor: Visitor, depth: number, context = text): string {
  const isProse = context === text && /[\s[(]/.test(text);
  return text.replace(URL_PAIRS, (all, before: string, name: string, written: string) => {
    if (hasPlaceholder(written) && !/[%&]/.test(written)) return all;
    const after = isProse ? AFTER_A_URL.exec(written)![0] : '';
    const encoded = written.slice(0, written.length - after.length);
    const value = decode(encoded.replaceAll('+', ' '));
    const named = namedIn(context, [decode(name)], value, visitor);
    return named === value
      ? all
      : `${before}${name}=${named === undefined ? walkEncoded(encoded, value, visitor, depth) : encodeURIComponent(named)}${after}`;
  });
}

function walkEncoded(encoded: string, decoded: string, visitor: Visitor, depth: number): string {
  const walked = walkText(decoded, visitor, depth + 1);
  if (walked === decoded) return encoded;
  return encoded === decoded ? walked : encodeURIComponent(Buffer.from(walked).toString());
}

/** For a text that is no field of a body, such as a header's value. */
function walkText(text: string, visitor: Visitor, depth: number): string {
  if (depth > NESTED_TEXTS) return visitor.text(text);
  const mayHaveFields = /[{[]|^[C-Za-f][\w+/=-]{7,}$/.test(text);
  return mayHaveFields ? walkBody(text, placeOfValue(), visitor, depth) : walkLooseText(text, visitor, depth);
}

function walkLooseText(text: string, visitor: Visitor, depth: number, isCode = false): string {
  if (depth > NESTED_TEXTS) return visitor.text(text);
  // In a page or a script `token=…` is as likely an assignment.
  if (isCode || /^\s*<([?!]|[\w:.-]+[\s>])/.test(text)) return visitor.text(walkCode(text, visitor, depth));
  if (/^(\w+:\/)?\/\S*$/.test(text.slice(0, 10_000))) return walkUrl(text, visitor, depth + 1);
  const walked = !GRAPHQL_START.test(text)
    ? walkRecords(
        /\n|^[A-Z\d_]+=/.test(text) && !SOURCE_CODE.test(text) ? walkSettings(text, visitor) : text,
        visitor,
        depth,
      )
    : text.replace(GRAPHQL_ARGUMENT, (_, name: string, between: string, value: string) => {
        return `${name}${between}${visitor.named('field', [name], value) ?? value}"`;
      });
  if (!walked.includes('=')) return visitor.text(walked);
  return visitor.text(
    SOURCE_CODE.test(walked) ? walkUrlsInCode(walked, visitor, depth) : walkPairs(walked, visitor, depth),
  );
}

/** JSON in lines, or behind a prefix such as `42` or `1:`. Whatever else is there may hold assignments. */
function walkRecords(text: string, visitor: Visitor, depth: number): string {
  if (!/["']/.test(text)) return text;
  return editJsonInLines(
    text,
    (json) => walkText(json, visitor, depth + 1),
    (line) => walkAssignments(line, visitor),
  );
}

function walkCode(code: string, visitor: Visitor, depth: number): string {
  const walked = !/^\s*</.test(code)
    ? code
    : walkTags(code, visitor).replace(JSON_SCRIPT, (all, tag: string, json: string) =>
        isJsonDocument(json) ? tag + walkInScript(json, visitor, depth) : all,
      );
  const withData = editFlattenedInScripts(walked, (data) => walkText(data, visitor, depth));
  return walkUrlsInCode(walkAssignments(withData, visitor), visitor, depth);
}

function walkUrlsInCode(code: string, visitor: Visitor, depth: number): string {
  const inCode: Visitor = { ...visitor, named: (_, path, value) => visitor.assigned(path.at(-1)!, value) };
  return code.replace(QUOTED_URL, (url) => walkUrl(url, inCode, depth + 1));
}

function walkInScript(json: string, visitor: Visitor, depth: number): string {
  const walked = walkText(json, visitor, depth);
  return walked === json ? json : walked.replaceAll('<', '\\u003c');
}
