import {
  getNamedType,
  getNullableType,
  isAbstractType,
  isEnumType,
  isListType,
  isObjectType,
  isScalarType,
  type GraphQLFieldResolver,
  type GraphQLOutputType,
  type GraphQLSchema,
} from 'graphql';
import { checkKeys, checkNumber, isRecord, likelyMeantOrJumbled, refuse, refuseKey } from '../base/checks';
import { checkSeed, numberAt } from './seed';

const WORDS = 'amber birch cedar delta ember fern grove harbor iris juniper kelp lotus maple nectar olive pebble'.split(
  ' ',
);
const LONGEST_LIST = 10_000;

/** An object in a response: where it stands, and the fields that the user has decided. */
interface MockObject {
  __typename: string;
  place: string;
  given: Record<string, unknown>;
}

/** Makes up a value for any field. @graphql-tools/mock draws on `Math.random`, so it cannot be given a seed. */
export class GraphQLValues {
  readonly #mocks: Record<string, unknown>;
  readonly #lengths: Map<string, [number, number]>;
  readonly #seed: number;

  constructor(
    private readonly schema: GraphQLSchema,
    options: unknown,
  ) {
    const {
      mocks = {},
      listLengths = 2,
      seed,
    } = checkKeys('The options object', options ?? {}, ['mocks', 'listLengths', 'seed']);
    const types = Object.values(schema.getTypeMap()).filter(({ name }) => !name.startsWith('__'));
    const typeNames = types.map(({ name }) => name);
    const fieldNames = types.flatMap((type) =>
      isObjectType(type) ? Object.keys(type.getFields()).map((field) => `${type.name}.${field}`) : [],
    );
    this.#seed = checkSeed(seed);
    // A schema lists only the built-in scalars it uses.
    this.#mocks = checkKeys('mocks', mocks, [...new Set([...typeNames, 'Int', 'Float', 'ID'])]);
    const lengths = isRecord(listLengths)
      ? checkKeys('listLengths', listLengths, [...typeNames, ...fieldNames])
      : { '*': listLengths };
    this.#lengths = new Map(Object.entries(lengths).map(([key, length]) => [key, checkRange(length)]));
  }

  readonly resolveField: GraphQLFieldResolver<MockObject | undefined, unknown, Record<string, unknown>> = async (
    source,
    args,
    _,
    info,
  ) => {
    const { parentType, fieldName, returnType } = info;
    const parent = source ?? (await this.#object(parentType.name, parentType.name, {}, {}));
    const given = await valueOf(Object.hasOwn(parent.given, fieldName) ? parent.given[fieldName] : undefined, args);
    return this.#value(
      returnType,
      given,
      `${parent.place}.${fieldName}${JSON.stringify(args)}`,
      `${parentType.name}.${fieldName}`,
      args,
    );
  };

  async #value(
    wrapped: GraphQLOutputType,
    given: unknown,
    place: string,
    field: string,
    args: Record<string, unknown>,
  ): Promise<unknown> {
    if (given === null || given instanceof Error) return given;
    const type = getNullableType(wrapped);
    const number = numberAt(this.#seed, place);
    if (isListType(type)) {
      if (given !== undefined && !Array.isArray(given)) refuse(`The mock of ${field}`, 'an array', given);
      const [min, max] = this.#lengths.get(field) ??
        this.#lengths.get(getNamedType(type).name) ??
        this.#lengths.get('*') ?? [2, 2];
      const items: unknown[] = given ?? Array.from({ length: min + (number % (max - min + 1)) });
      return Promise.all(items.map((item, index) => this.#value(type.ofType, item, `${place}.${index}`, field, {})));
    }
    if (isScalarType(type) || isEnumType(type)) {
      const chosen = given ?? (await valueOf(this.#mocks[type.name]));
      if (chosen !== undefined) return chosen;
      return isEnumType(type) ? (pick(type.getValues(), number).value as unknown) : scalarOf(type.name, field, number);
    }
    if (given !== undefined && !isRecord(given)) refuse(`The mock of ${field}`, 'an object', given);
    if (!isAbstractType(type)) return this.#object(type.name, place, given ?? {}, args);
    const fields = { ...((await valueOf(this.#mocks[type.name])) as object), ...given };
    const typename =
      typeof fields.__typename === 'string' ? fields.__typename : pick(this.schema.getPossibleTypes(type), number).name;
    return this.#object(typename, place, fields, args);
  }

  /** `user(id: 7)` gives the user whose id is 7. */
  async #object(
    typename: string,
    place: string,
    given: Record<string, unknown>,
    { id }: Record<string, unknown>,
  ): Promise<MockObject> {
    const ofType = (await valueOf(this.#mocks[typename])) ?? {};
    const type = this.schema.getType(typename);
    if (!isRecord(ofType)) refuse(`mocks.${typename}`, 'an object of fields, or a function that returns one', ofType);
    const known = isObjectType(type) ? ['__typename', ...Object.keys(type.getFields())] : [];
    const ofInterfaces = await Promise.all(
      (isObjectType(type) ? type.getInterfaces() : []).map(({ name }) => valueOf(this.#mocks[name])),
    );
    // Data may well have more fields than the schema shows, so of those given in place only a near miss is refused.
    const slips = Object.keys(given).filter((key) => !known.includes(key) && likelyMeantOrJumbled(key, known));
    for (const key of [...Object.keys(ofType), ...slips])
      if (!known.includes(key)) refuseKey(`The mock of ${typename}`, key, known);
    return {
      __typename: typename,
      place,
      given: Object.assign({ id }, ...ofInterfaces, ofType, given) as MockObject['given'],
    };
  }
}

function valueOf(mock: unknown, args?: unknown): unknown {
  return typeof mock === 'function' ? (mock as (args: unknown) => unknown)(args) : mock;
}

function pick<T>(items: readonly T[], number: number): T {
  return items[number % items.length]!;
}

function checkRange(length: unknown): [number, number] {
  const [min, max] = Array.isArray(length) ? (length as unknown[]) : [length, length];
  const least = checkNumber('A list length', min, 0, 'whole');
  const most = checkNumber("A range's upper end", max, least, 'whole');
  return most <= LONGEST_LIST ? [least, most] : refuse('A list length', `at most ${LONGEST_LIST}`, most);
}

function scalarOf(type: string, field: string, number: number): unknown {
  const word = pick(WORDS, number);
  if (type === 'Int') return number % 1000;
  if (type === 'Float') return (number % 100_000) / 100;
  if (type === 'Boolean') return number % 2 === 0;
  if (type === 'ID') return String(number);
  const moment = new Date(Date.UTC(2020, 0, 1) + (number % 100_000_000) * 1000).toISOString();
  if (/^date$/i.test(type)) return moment.slice(0, 10);
  if (/date|time/i.test(type)) return moment;
  if (/^json/i.test(type)) return {};
  if (/^(uuid|guid)/i.test(type)) return `${number.toString(16).padStart(8, '0')}-0000-4000-8000-000000000000`;
  if (/^(bigint|long|int\d+)$/i.test(type)) return number;
  if (/decimal|numeric|money/i.test(type)) return ((number % 100_000) / 100).toFixed(2);
  if (/email$/i.test(type) || /email$/i.test(field)) return `${word}@example.test`;
  if (/ur[il]$/i.test(type) || /ur[il]$/i.test(field)) return `https://example.test/${word}`;
  return `${word} ${pick(WORDS, number >>> 8)}`;
}
