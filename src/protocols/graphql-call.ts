import { isRecord } from '../base/checks';

export interface GraphQLCall {
  query?: string;
  operationName?: string;
  variables: Record<string, unknown>;
}

/** The operations that a GET or a POST carries: several when it is a batch. */
export function graphQLCalls({ body, query }: { body: unknown; query: object }): GraphQLCall[] {
  const sent = typeof body === 'string' ? { ...query, query: body } : (body ?? query);
  // A file upload carries its operation in the form field `operations`.
  const calls = isRecord(sent) && typeof sent.operations === 'string' ? parsed(sent.operations) : sent;
  return [calls]
    .flat()
    .filter(isRecord)
    .map((call) => {
      const variables = parsed(call.variables);
      return {
        query: typeof call.query === 'string' ? call.query : undefined,
        operationName: (typeof call.operationName === 'string' && call.operationName) || undefined,
        variables: isRecord(variables) ? variables : {},
      };
    });
}

export function operationOf({ operationName, query = '' }: GraphQLCall): string | undefined {
  const code = query.replace(/"""[^]*?"""|"(?:[^"\\]|\\.)*"|#.*/g, '');
  return operationName ?? /(?:^|\})\s*(?:query|mutation|subscription)\s+(\w+)/.exec(code)?.[1];
}

function parsed(value: unknown): unknown {
  try {
    return typeof value === 'string' ? JSON.parse(value) : value;
  } catch {
    return undefined;
  }
}
