import addFormats from 'ajv-formats';
import { Ajv2020, type ErrorObject, type ValidateFunction } from 'ajv/dist/2020';
import { getOrAdd } from '../base/collections';
import { messageOf } from '../base/text';
import { hasPlaceholder } from '../values/placeholder';
import { withoutCycles } from './json-schema';
import type { Schema } from './openapi-document';

/** `\p{L}` needs the Unicode flag, and `\-`, which documents are full of, is an error under it. */
function anyRegExp(pattern: string): RegExp {
  try {
    return new RegExp(pattern, 'u');
  } catch {
    return new RegExp(pattern);
  }
}

export class Validator {
  readonly #ajv = addFormats(
    new Ajv2020({
      strict: false,
      allErrors: true,
      verbose: true,
      logger: false,
      validateSchema: false,
      multipleOfPrecision: 6,
      code: { regExp: Object.assign(anyRegExp, { code: 'anyRegExp' }) },
    }),
  );
  readonly #compiled = new Map<Schema, ValidateFunction>();

  constructor(private readonly documentName: string) {}

  /** Each names the field and the rule. None quotes a value, which could be a secret. */
  breaches(schema: Schema, body: unknown): string[] {
    const validate = getOrAdd(this.#compiled, schema, () => this.#compile(schema));
    if (validate(body)) return [];
    // A placeholder cannot have the format, or even the type, of the secret it stands for.
    const errors = validate.errors!.filter(
      ({ keyword, data }) => keyword !== 'if' && !(typeof data === 'string' && hasPlaceholder(data)),
    );
    return [...new Set(errors.map(describe))];
  }

  #compile(schema: Schema): ValidateFunction {
    try {
      return this.#ajv.compile(withoutCycles(schema));
    } catch (error) {
      throw new Error(`${this.documentName} has a schema that cannot be used: ${messageOf(error)}`, { cause: error });
    }
  }
}

function describe({ instancePath, keyword, message, params }: ErrorObject): string {
  const field = `body${instancePath.replaceAll('/', '.').replaceAll('~1', '/').replaceAll('~0', '~')}`;
  const { missingProperty, additionalProperty, allowedValues } = params as {
    missingProperty?: string;
    additionalProperty?: string;
    allowedValues?: unknown[];
  };
  if (keyword === 'required') return `${field}.${missingProperty} is required`;
  if (additionalProperty) return `${field}.${additionalProperty} is not allowed (${keyword})`;
  return allowedValues
    ? `${field} must be one of ${allowedValues.map(String).join(', ')} (${keyword})`
    : `${field} ${message} (${keyword})`;
}
