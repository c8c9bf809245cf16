import { readJson } from './flattened';
import type { Format } from './format';
import { isJsonDocument } from './json-leaves';

export const jsonFormat: Format = {
  isPlainText: true,
  nests: true,
  read: (_, text) => (text !== undefined && isJsonDocument(text) ? readJson(text) : undefined),
};
