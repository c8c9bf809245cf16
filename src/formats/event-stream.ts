import { isEventStream } from '../http/flow';
import { readingOf, repeatCounter, type Format, type Span } from './format';

/** Whether a piece of a stream has only blank lines and comments. */
export function isKeepAlive(piece: Buffer): boolean {
  return piece.length < 100 && !/^[^:\s]/m.test(piece.toString('latin1'));
}

/** Server-sent events. An event's data goes by the event's index, and also by no name, as a message does. */
export const eventStream: Format = {
  isPlainText: true,
  read(_, text, { contentType }) {
    if (text === undefined || !isEventStream(contentType)) return undefined;
    const fields: Span[] = [];
    let [event, nameOf] = [0, repeatCounter()];
    for (const { 0: line, 1: label = '', 2: name = 'comment', 3: value = '', index } of text.matchAll(
      /(?=[^])((\w+)?: ?)?([^\r\n]*)(?:\r\n?|\n|$)/g,
    )) {
      if (/^[\r\n]+$/.test(line)) {
        if (fields.at(-1)?.path[0] === event) [event, nameOf] = [event + 1, repeatCounter()];
        continue;
      }
      const [key] = nameOf(name).path;
      const own = key === 'data' ? [] : [`(${key})`];
      const start = index + label.length;
      fields.push({ path: [event, ...own], alias: own, kind: 'bytes', value, start, end: start + value.length });
    }
    return readingOf(text, fields);
  },
};
