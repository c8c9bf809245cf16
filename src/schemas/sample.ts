import vm from 'node:vm';
import type * as Faker from 'json-schema-faker' with { 'resolution-mode': 'import' };
import { isRecord } from '../base/checks';
import { groupBy } from '../base/collections';
import { branchesOf, normalise, partsOf, tagOf } from './json-schema';
import type { Schema } from './openapi-document';
import { numberAt } from './seed';
import type { Validator } from './validator';

type Part = Record<string, unknown>;

const ATTEMPTS = 30;
/** Deeper than this a sample has only what is required. Large APIs link everything to everything. */
const OPTIONAL_DEPTH = 4;
const PLAIN_KEYWORD =
  /^(type|format|pattern|enum|const|default|examples|multipleOf|uniqueItems|(min|max|exclusiveM).*)$/;
const FORMATS = { byte: () => 'c2FtcGxl', duration: () => 'PT1H' };

/** Jest refuses `import()` unless it is given a flag, and this library cannot be required. */
function importOutsideSandbox(): Promise<typeof Faker> {
  const options = { filename: __filename, importModuleDynamically: vm.constants.USE_MAIN_CONTEXT_DEFAULT_LOADER };
  return vm.runInThisContext("import('json-schema-faker')", options) as Promise<typeof Faker>;
}

/** The generator does not know every rule, so its values are checked. Undefined, with the reason, if none is valid. */
export async function sampleOf(
  schema: Schema,
  seed: number,
  place: string,
  validator: Validator,
): Promise<{ value?: unknown; problem?: string }> {
  const { generate } = await import('json-schema-faker').catch(importOutsideSandbox);
  const tree = treeOf([schema], []);
  if (!tree) return { problem: 'it requires itself without end' };
  let problem: string | undefined;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const isGenerous = attempt < ATTEMPTS / 3;
    const value = await generate(tree, {
      seed: numberAt(seed, `${place} ${attempt}`),
      useExamplesValue: isGenerous,
      useDefaultValue: isGenerous,
      alwaysFakeOptionals: attempt < (ATTEMPTS * 2) / 3,
      fillProperties: false,
      maxDepth: 50,
      formats: FORMATS,
      // Dates are otherwise drawn from around today.
      minDateTime: '2020-01-01T00:00:00Z',
      maxDateTime: '2025-01-01T00:00:00Z',
    });
    [problem] = validator.breaches(schema, value);
    if (!problem) return { value };
  }
  return { problem };
}

/** One finite schema for a value that has to keep to all of `schemas`, with no `allOf` left. Undefined if it cannot end. */
function treeOf(schemas: unknown[], ancestors: Part[][], decided: Part[] = []): Part | undefined {
  const parts = [...new Set(schemas.flatMap((schema) => partsOf(schema)))];
  const choice = parts.find((part) => !decided.includes(part) && branchesOf(part).length > 0);
  if (choice) {
    const taken = branchesOf(choice).filter((branch) => parts.includes(branch as Part));
    const trees = (taken.length > 0 ? taken : branchesOf(choice))
      .map((branch) => treeOf([...parts, branch, tagOf(choice, branch)], ancestors, [...decided, choice]))
      .filter((tree) => tree !== undefined);
    const notNull = trees.filter(({ type }) => type !== 'null');
    return notNull.length > 1 ? { anyOf: notNull } : (notNull[0] ?? trees[0]);
  }
  const plain = parts.map(normalise);
  const tree: Part = Object.fromEntries(
    plain.flatMap((part) => Object.entries(part)).filter(([key]) => PLAIN_KEYWORD.test(key)),
  );
  const canBeNull = parts.some(({ nullable }) => nullable === true) || [tree.type].flat().includes('null');
  if (Array.isArray(tree.type)) tree.type = (tree.type as unknown[]).find((type) => type !== 'null') ?? 'null';
  // A schema may come round once more with only what it requires, which is how `parent: Node` gets a value at all.
  const own = parts.find(({ properties, items, additionalProperties }) => properties ?? items ?? additionalProperties);
  const visits = ancestors.filter((earlier) => own && earlier.includes(own)).length;
  const isMinimal = visits > 0 || ancestors.length >= OPTIONAL_DEPTH;
  const below = (children: unknown[]) => treeOf(children, [...ancestors, parts]);
  const isWhole =
    visits < 2 &&
    ancestors.length < 40 &&
    addProperties(tree, plain, isMinimal, below) &&
    addItems(tree, plain, isMinimal, below);
  if (!isWhole) return canBeNull ? { type: 'null' } : undefined;
  if (tree.type === 'integer' || tree.type === 'number') addBounds(tree);
  return tree;
}

function addProperties(
  tree: Part,
  parts: Part[],
  isMinimal: boolean,
  below: (schemas: unknown[]) => Part | undefined,
): boolean {
  const declared = groupBy(
    parts.flatMap(({ properties }) => Object.entries(isRecord(properties) ? properties : {})),
    ([name]) => name,
  );
  const required = new Set(parts.flatMap(({ required = [] }) => required as string[]));
  const additional = parts.map(({ additionalProperties }) => additionalProperties).filter(isRecord);
  if (declared.size + required.size + additional.length === 0) return true;
  const names = new Set([...required, ...(isMinimal ? [] : declared.keys())]);
  const least = Number(tree.minProperties ?? (additional.length > 0 && !isMinimal ? 1 : 0));
  for (let n = 1; names.size < least; n++) for (const set of [required, names]) set.add(`key${n}`);
  const properties: Record<string, Part> = {};
  for (const name of names) {
    const schemas = declared.get(name)?.map(([, schema]) => schema) ?? additional;
    if (schemas.some((schema) => isRecord(schema) && schema.writeOnly === true)) continue;
    const child = below(schemas);
    if (child) properties[name] = child;
    else if (required.has(name)) return false;
  }
  Object.assign(tree, {
    type: 'object',
    properties,
    required: [...required].filter((name) => name in properties),
    additionalProperties: false,
  });
  return true;
}

function addItems(
  tree: Part,
  parts: Part[],
  isMinimal: boolean,
  below: (schemas: unknown[]) => Part | undefined,
): boolean {
  const tuple = parts
    .map(({ prefixItems }) => prefixItems)
    .find((items): items is unknown[] => Array.isArray(items))
    ?.map((item) => below([item]));
  if (tuple) {
    Object.assign(tree, { prefixItems: tuple, items: false, minItems: tuple.length });
    return tuple.every(Boolean);
  }
  const schemas = parts.map(({ items }) => items).filter(isRecord);
  if (schemas.length === 0) return true;
  const items = isMinimal && !tree.minItems ? undefined : below(schemas);
  if (items)
    Object.assign(tree, { type: 'array', items, minItems: tree.minItems ?? Math.min(1, Number(tree.maxItems ?? 1)) });
  else tree.const = [];
  return items !== undefined || !tree.minItems;
}

/** Left to itself the generator gives negative ids, and ignores a minimum above its own default maximum. */
function addBounds(tree: Part): void {
  const [low, high] = [tree.minimum ?? tree.exclusiveMinimum, tree.maximum ?? tree.exclusiveMaximum] as (
    number | undefined
  )[];
  if (low === undefined) tree.minimum = high === undefined || high > 1 ? 1 : high - 1000;
  if (high === undefined) tree.maximum = (low ?? 0) + 1000 * Math.max(1, Number(tree.multipleOf ?? 1));
}
