// For the backends that hand out tokens.
import { randomBytes } from 'node:crypto';

const issued = new Set();

export function issueToken() {
  const token = randomBytes(24).toString('base64url');
  issued.add(token);
  return token;
}

export const isIssued = (token) => issued.has(token);

export const bearerOf = (request) => request.headers.authorization?.replace('Bearer ', '');
