const READING_VERB = '(?:[gG]et|[lL]ist|[fF]ind|[fF]etch|[sS]earch|[qQ]uery|[cC]ount|[dD]escribe)';
/** `notes.list`, `eth_getBalance`, `items:get`. */
const READING_PROCEDURE = new RegExp(`(^|[._/:-])${READING_VERB}(?![a-z])(?!Or[A-Z]|And[A-Z])[^./]*$`);
/** `/search`, `/Notes/ListNotes`, `/trpc/notes.list`. But `POST /list` may well add to a list. */
const READING_PATH = new RegExp(
  `(/_?(search|query|find)|/${READING_VERB}(?!Or[A-Z]|And[A-Z])[A-Z]\\w*|\\.${READING_VERB}(?![a-z]|Or[A-Z])\\w*)/?$`,
);

export function isNamedAsRead(procedure: string | undefined): boolean {
  return READING_PROCEDURE.test(procedure ?? '');
}

export function isPathOfRead(path: string): boolean {
  return READING_PATH.test(path);
}
