import path from 'node:path';
import {
  GraphQLError,
  assertValidSchema,
  buildClientSchema,
  buildSchema,
  graphql,
  isSchema,
  type GraphQLSchema,
  type IntrospectionQuery,
} from 'graphql';
import { isRecord, refuse } from '../base/checks';
import { parseJson } from '../base/parse';
import { displayPath, readText } from '../base/read-file';
import { messageOf } from '../base/text';
import type { MockBehaviour } from '../mocks/mock';
import { prepareReply } from '../mocks/reply';
import { graphQLCalls, type GraphQLCall } from '../protocols/graphql-call';
import { GraphQLValues } from './graphql-values';

export function graphQLBehaviour(schemaOrPath: unknown, options: unknown, root: string): MockBehaviour {
  const schema = loadSchema(schemaOrPath, root);
  const values = new GraphQLValues(schema, options);

  async function execute({ query, operationName, variables }: GraphQLCall = { variables: {} }) {
    if (query === undefined) {
      // Apollo's client takes this message as its cue to send a persisted query in full.
      return {
        errors: [new GraphQLError(operationName ? 'PersistedQueryNotFound' : 'The request has no GraphQL query.')],
      };
    }
    const result = await graphql({
      schema,
      source: query,
      operationName,
      variableValues: variables,
      fieldResolver: values.resolveField,
    });
    // A mock may answer with a GraphQLError on purpose. Any other error is a fault in the test.
    const fault = result.errors?.find(
      ({ path, originalError }) => path && originalError && originalError.name !== 'GraphQLError',
    );
    if (fault) throw fault.originalError!;
    return result;
  }

  return {
    async answer({ view }) {
      const calls = graphQLCalls(view);
      const body = Array.isArray(view.body) ? await Promise.all(calls.map(execute)) : await execute(calls[0]);
      return prepareReply({ body }, root);
    },
  };
}

/** Servers add directives of their own, such as federation's `@key`, which the SDL then uses without declaring. */
function fromSdl(sdl: string): GraphQLSchema {
  try {
    return buildSchema(sdl);
  } catch (error) {
    if (
      !messageOf(error)
        .split('\n\n')
        .every((line) => line.startsWith('Unknown directive'))
    )
      throw error;
    return buildSchema(sdl, { assumeValidSDL: true });
  }
}

function loadSchema(given: unknown, root: string): GraphQLSchema {
  if (isSchema(given)) return given;
  if (!isRecord(given) && (typeof given !== 'string' || !given.trim())) {
    refuse('The schema', 'SDL, an introspection result, or the path of a file with either', given);
  }
  const file = typeof given === 'string' && !/[{\n]/.test(given) ? path.resolve(root, given) : undefined;
  const name = file ? displayPath(file) : 'The schema';
  const text = file ? readText(file) : given;
  const source = typeof text === 'string' && /^\s*\{/.test(text) ? parseJson(text, name) : text;
  try {
    const schema = isRecord(source)
      ? buildClientSchema((source.data ?? source) as IntrospectionQuery)
      : fromSdl(source as string);
    assertValidSchema(schema);
    return schema;
  } catch (error) {
    const line = error instanceof GraphQLError && error.locations ? `:${error.locations[0]!.line}` : '';
    throw new Error(`${name}${line} is not a valid GraphQL schema: ${messageOf(error).slice(0, 500)}`, {
      cause: error,
    });
  }
}
