import { isRecord } from '../base/checks';
import { nameInRef, nameOfSchema, type Schema } from './openapi-document';

const ONE = [
  'items',
  'additionalProperties',
  'unevaluatedProperties',
  'unevaluatedItems',
  'contains',
  'propertyNames',
  'not',
  'if',
  'then',
  'else',
];
const MANY = ['allOf', 'anyOf', 'oneOf', 'prefixItems'];
const NAMED = ['properties', 'patternProperties', 'dependentSchemas'];
const DROPPED = ['$id', '$schema', '$anchor', '$defs', 'definitions', 'id', 'nullable', 'discriminator', 'example'];

/** One level of an OpenAPI 3.0 or 3.1 schema as JSON Schema 2020-12, for a response. */
export function normalise(given: Record<string, unknown>): Record<string, unknown> {
  const schema = Object.fromEntries(
    Object.entries(given).filter(([key]) => !DROPPED.includes(key) && !key.startsWith('x-')),
  );
  if (given.example !== undefined) schema.examples = [given.example];
  if (!Array.isArray(schema.examples)) delete schema.examples;
  for (const [flag, bound] of [
    ['exclusiveMinimum', 'minimum'],
    ['exclusiveMaximum', 'maximum'],
  ] as const) {
    if (schema[flag] === true) schema[flag] = schema[bound];
    if (schema[flag] === false || schema[flag] === undefined) delete schema[flag];
  }
  const isWriteOnly = (name: string) =>
    partsOf(given).some(
      ({ properties }) => isRecord(properties) && isRecord(properties[name]) && properties[name].writeOnly === true,
    );
  if (Array.isArray(schema.required)) schema.required = schema.required.filter((name: string) => !isWriteOnly(name));
  else delete schema.required;
  // One part of an `allOf` may require what another marks as write-only.
  const withoutWriteOnly = (part: unknown) =>
    isRecord(part) && Array.isArray(part.required) && part.required.some(isWriteOnly)
      ? { ...part, required: part.required.filter((name: string) => !isWriteOnly(name)) }
      : part;
  if (Array.isArray(schema.allOf)) schema.allOf = schema.allOf.map(withoutWriteOnly);
  return schema;
}

function mapChildren(schema: Record<string, unknown>, map: (child: Schema) => Schema): Record<string, unknown> {
  const mapped = { ...schema };
  for (const key of ONE) if (isRecord(schema[key])) mapped[key] = map(schema[key]);
  for (const key of MANY) if (Array.isArray(schema[key])) mapped[key] = schema[key].map((child: Schema) => map(child));
  for (const key of NAMED) {
    if (isRecord(schema[key]))
      mapped[key] = Object.fromEntries(
        Object.entries(schema[key]).map(([name, child]) => [name, map(child as Schema)]),
      );
  }
  return mapped;
}

/** For validation: the same rules, with cycles as `$ref`s. */
export function withoutCycles(root: Schema): Schema {
  const ids = new Map<object, number>();
  const $defs: Record<string, Schema> = {};
  const refer = (given: Schema): Schema => {
    if (!isRecord(given)) return given !== false;
    if (!ids.has(given)) {
      const id = ids.size;
      ids.set(given, id);
      const schema = mapChildren(withChoiceSpeltOut(given), refer);
      $defs[id] = given.nullable === true ? { if: { type: 'null' }, else: schema } : schema;
    }
    return { $ref: `#/$defs/${ids.get(given)}` };
  };
  return { allOf: [refer(root)], $defs };
}

function withChoiceSpeltOut(given: Record<string, unknown>): Record<string, unknown> {
  const schema = normalise(given);
  // A parent that lists its children, each of which extends it, would be checked without end.
  const withoutChoice = (parent: unknown) =>
    isRecord(parent) && branchesOf(parent).includes(given) ? { ...parent, oneOf: undefined, anyOf: undefined } : parent;
  if (Array.isArray(schema.allOf)) schema.allOf = schema.allOf.map(withoutChoice);
  if (!given.discriminator || branchesOf(given).length === 0) return schema;
  return {
    ...schema,
    oneOf: undefined,
    anyOf: branchesOf(given).map((branch) => ({ allOf: [branch, tagOf(given, branch)] })),
  };
}

export function branchesOf({ oneOf, anyOf }: Record<string, unknown>): unknown[] {
  return Array.isArray(oneOf) ? oneOf : Array.isArray(anyOf) ? anyOf : [];
}

/** What a discriminator demands of a branch: the values mapped to it, else the branch's own, else its name. */
export function tagOf({ discriminator }: Record<string, unknown>, branch: unknown): Schema {
  const name = isRecord(branch) ? nameOfSchema(branch) : undefined;
  if (!isRecord(discriminator) || name === undefined) return true;
  const property = String(discriminator.propertyName);
  const mapping = Object.entries(isRecord(discriminator.mapping) ? discriminator.mapping : {});
  const mapped = mapping.filter(([, target]) => nameInRef(String(target)) === name).map(([value]) => value);
  const hasOwn = partsOf(branch).some(
    ({ properties }) =>
      isRecord(properties) &&
      isRecord(properties[property]) &&
      (properties[property].enum ?? properties[property].const),
  );
  if (mapped.length === 0 && hasOwn) return true;
  return { properties: { [property]: { enum: mapped.length > 0 ? mapped : [name] } } };
}

/** A schema and all that its `allOf` brings in. */
export function partsOf(schema: unknown, found = new Set<Record<string, unknown>>()): Record<string, unknown>[] {
  if (isRecord(schema) && !found.has(schema)) {
    found.add(schema);
    for (const part of Array.isArray(schema.allOf) ? schema.allOf : []) partsOf(part, found);
  }
  return [...found];
}
