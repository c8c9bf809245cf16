import { isRecord } from '../base/checks';
import type { Schema } from './openapi-document';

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
/** Deeper than this a sample has only what is required. Large APIs link everything to everything. */
const OPTIONAL_DEPTH = 5;

/** One level of an OpenAPI 3.0 or 3.1 schema as JSON Schema 2020-12, for a response. */
function normalise(given: Record<string, unknown>): Record<string, unknown> {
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
  const properties = isRecord(schema.properties) ? schema.properties : {};
  if (Array.isArray(schema.required))
    schema.required = schema.required.filter((name: string) => !isWriteOnly(properties[name]));
  else delete schema.required;
  return schema;
}

function isWriteOnly(schema: unknown): boolean {
  return isRecord(schema) && schema.writeOnly === true;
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
      const schema = mapChildren(normalise(given), refer);
      // With a discriminator the branches may overlap, since a property's value is what picks one.
      if (given.discriminator && schema.oneOf && !schema.anyOf)
        [schema.anyOf, schema.oneOf] = [schema.oneOf, undefined];
      $defs[id] = given.nullable === true ? { if: { type: 'null' }, else: schema } : schema;
    }
    return { $ref: `#/$defs/${ids.get(given)}` };
  };
  return { allOf: [refer(root)], $defs };
}

/** For making samples: a tree that stops before each cycle, in a way the rules allow. Undefined if there is none. */
export function finiteTree(given: unknown, ancestors: object[] = []): Schema | undefined {
  if (!isRecord(given)) return true;
  const canBeNull = given.nullable === true || (Array.isArray(given.type) && given.type.includes('null'));
  const none = canBeNull ? { type: 'null' } : undefined;
  // A schema may come round once more with only what it requires, which is how `parent: Node` gets a value at all.
  const visits = ancestors.filter((ancestor) => ancestor === given).length;
  if (visits > 1) return none;
  const isMinimal = new Set(ancestors).size < ancestors.length || visits > 0 || ancestors.length > OPTIONAL_DEPTH;
  const below = (child: unknown) => finiteTree(child, [...ancestors, given]);
  const schema = normalise(given);
  for (const key of [...ONE, ...NAMED].filter((key) => key !== 'items' && key !== 'properties')) {
    if (isRecord(schema[key])) delete schema[key];
  }
  if (Array.isArray(schema.type) && schema.type.length > 1) schema.type = schema.type.find((type) => type !== 'null');

  if (isRecord(schema.properties)) {
    const required = (schema.required ?? []) as string[];
    const wanted = Object.entries(schema.properties).filter(
      ([name, child]) => !isWriteOnly(child) && (!isMinimal || required.includes(name)),
    );
    const trees = wanted.map(([name, child]) => [name, below(child)] as const);
    if (trees.some(([name, tree]) => tree === undefined && required.includes(name))) return none;
    schema.properties = Object.fromEntries(trees.filter(([, tree]) => tree !== undefined));
  }
  if (isRecord(schema.items)) {
    const items = isMinimal && !schema.minItems ? undefined : below(schema.items);
    if (items === undefined) return schema.minItems ? none : { const: [] };
    Object.assign(schema, { items, minItems: schema.minItems ?? Math.min(1, Number(schema.maxItems ?? 1)) });
  }
  for (const key of MANY) {
    if (!Array.isArray(schema[key])) continue;
    const trees = schema[key].map(below);
    const usable = trees.filter((tree) => tree !== undefined);
    if (usable.length < (/^(any|one)Of$/.test(key) ? 1 : trees.length)) return none;
    const notNull = usable.filter((tree) => !isRecord(tree) || tree.type !== 'null');
    schema[key] = key !== 'prefixItems' && notNull.length > 0 ? notNull : usable;
  }
  return schema;
}
