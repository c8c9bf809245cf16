import { looksDrawn } from './values';
import type { Visitor } from './visitor';

/* Named values in HTML, XML and scripts. Every pattern is bounded or stops at the next `<`, so that a scan is linear. */

const QUOTE = /\\{0,7}["'`]|&quot;|&#34;/.source;
/** `name = "value"` and `"name": "value"`, also as they are escaped inside a string or an attribute. */
const ASSIGNMENT = new RegExp(
  String.raw`(?<![\w$-])([\w$-]{2,60})((?:${QUOTE})?\]?\s{0,8}[:=]\s{0,8}(${QUOTE}))((?:[^\s"'\x60\\<>&]|\\\/|&(?!quot;|#34;)){1,4096})(?=\3)`,
  'g',
);
const TAG = /<([\w:.-]{1,100})(\s[^<>]*)?>(\s*<!\[CDATA\[(?:[^\]<]|\](?!\]>)){0,4096}(?=\]\]>)|[^<]{1,4096}(?=<\/))?/g;
const ATTRIBUTE = /(?<=\s)([\w:.-]{1,100})(\s{0,8}=\s{0,8})(?:"([^"]*)"|'([^']*)'|([^\s"']+))/g;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
/** What these hold is for people to read. */
const LABELLED = /^(a|button|label|option|select|slot|form|output)$/i;

export function walkAssignments(code: string, visitor: Visitor): string {
  return code.replace(ASSIGNMENT, (all, name: string, between: string, _quote: string, value: string) => {
    const plain = decodeEntities(value.replaceAll('\\/', '/'));
    const replaced = visitor.assigned(name, plain);
    return replaced === undefined || replaced === plain ? all : name + between + replaced;
  });
}

/** It starts at the end of the name, so that a large script costs one quick pass. */
const ASSIGNMENT_IN_BUNDLE = /(token|secret|passw(?:or)?d|key|jwt|csrf)["']? ?[:=] ?["'`]([\w+/=.~-]{12,2000})["'`]/gi;
/** A line of an `.env`, YAML or INI file. */
const SETTING = /^([ \t]{0,40}(?:export |- )?([\w.-]{2,60})(?: ?= ?|: ))([^\s"'&;]{1,4096})(?=\r?$)/gm;

/** A bundle's names are mostly its libraries', so there a value has to look drawn. It is then replaced as a known secret. */
export function searchBundle(code: string, visitor: Visitor): void {
  for (const { 1: ending, 2: value, index } of code.matchAll(ASSIGNMENT_IN_BUNDLE)) {
    const name = /[\w$-]*$/.exec(code.slice(Math.max(0, index - 50), index))![0] + ending!;
    if (/\d/.test(value!) && looksDrawn(value!)) visitor.assigned(name, value!);
  }
}

export function walkSettings(text: string, visitor: Visitor): string {
  return text.replace(SETTING, (_, before: string, name: string, value: string) => {
    const replaced = /^[A-Z\d_]+$/.test(name) ? visitor.named('field', [name], value) : undefined;
    return before + (replaced ?? (/[(){}]/.test(value) ? undefined : visitor.assigned(name, value)) ?? value);
  });
}

/** Elements such as `<wsse:Password>`, and those that carry a name and a value, as inputs and meta tags do. */
export function walkTags(markup: string, visitor: Visitor): string {
  return markup.replace(TAG, (all, tag: string, attributes: string = '', content: string = '') => {
    const given = attributesIn(attributes);
    const name =
      given.get('name') ??
      given.get('key') ??
      given.get('property') ??
      (/^input$/i.test(tag) ? given.get('id') : undefined);
    if (LABELLED.test(tag) || /^(submit|button|reset|checkbox|radio)$/i.test(given.get('type') ?? '')) return all;
    const replace = (written: string, field: string) => {
      const value = decodeEntities(written.trim());
      const replaced = visitor.named(given.get('type') === 'password' ? 'credential' : 'field', [field], value);
      return replaced === undefined || replaced === value ? written : written.replace(written.trim(), () => replaced);
    };
    const walked = attributes.replace(
      ATTRIBUTE,
      (attribute, key: string, equals: string, ...values: (string | undefined)[]) => {
        const value = values[0] ?? values[1] ?? values[2]!;
        if (!/^(value|content)$/i.test(key) || (name === undefined && given.get('type') !== 'password'))
          return attribute;
        const replaced = replace(value, name ?? 'password');
        const quote = values[0] !== undefined ? '"' : values[1] !== undefined ? "'" : '';
        return key + equals + quote + replaced + quote;
      },
    );
    const [opening] = /^(\s*<!\[CDATA\[)?/.exec(content)!;
    return `<${tag}${walked}>${opening}${content && replace(content.slice(opening.length), name ?? tag.replace(/^.*:/, ''))}`;
  });
}

function attributesIn(attributes: string): Map<string, string> {
  const pairs = Array.from(
    attributes.matchAll(ATTRIBUTE),
    (found) => [found[1]!.toLowerCase(), found[3] ?? found[4] ?? found[5]!] as const,
  );
  return new Map(pairs);
}

function decodeEntities(text: string): string {
  return text.replace(
    /&(?:#x([\da-f]{1,4})|#(\d{1,4})|(\w{2,4}));/gi,
    (all, hex?: string, decimal?: string, name?: string) =>
      name ? (ENTITIES[name] ?? all) : String.fromCharCode(hex ? parseInt(hex, 16) : Number(decimal)),
  );
}
