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

/** An Express handler that gives a token for this password. */
export const tokenFor = (password) => (request, response) =>
  request.body.password === password ? response.status(201).json({ token: issueToken() }) : response.sendStatus(401);
