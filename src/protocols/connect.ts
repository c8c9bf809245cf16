import { readPairs } from '../formats/form';
import type { Format } from '../formats/format';
import { isForm } from '../http/body';
import type { Protocol } from './protocol';

/** A call with no side effects may go by GET, with its message in the query: `?encoding=proto&base64=1&message=…`. */
const messageInQuery: Format = {
  read(_, text, { contentType }) {
    if (!text?.includes('base64=1') || !isForm(contentType)) return undefined;
    const reading = readPairs(text);
    const named = (name: string) => reading.fields.find(({ path }) => path[0] === name);
    const [message, encoding] = [named('message'), named('encoding')?.value];
    if (!message || typeof encoding !== 'string') return undefined;
    message.contentType = `application/${named('compression') ? 'octet-stream' : encoding};base64`;
    return reading;
  },
};

/** Connect and gRPC-web name a call by its path. Their envelopes are a general format. */
export const connect: Protocol = { formats: [messageInQuery] };
