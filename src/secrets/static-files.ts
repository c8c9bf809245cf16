import { getOrAdd } from '../base/collections';

interface File {
  body: Buffer;
  isLearnt?: boolean;
  redacted?: { body: Buffer; secrets: number };
}

/** Every page of an app loads the same scripts and images. This has each of them searched once. */
export class StaticFiles {
  readonly #byLength = new Map<number, File[]>();

  /** True from the second time on. */
  hasLearnt(body: Buffer): boolean {
    const file = this.#fileFor(body);
    const { isLearnt = false } = file;
    file.isLearnt = true;
    return isLearnt;
  }

  /** `secrets` is how many are known. With one more, the file has to be searched again. */
  redacted(body: Buffer, secrets: number, redact: () => Buffer): Buffer {
    const file = this.#fileFor(body);
    if (file.redacted?.secrets !== secrets) file.redacted = { body: redact(), secrets };
    return file.redacted.body;
  }

  #fileFor(body: Buffer): File {
    const files = getOrAdd(this.#byLength, body.length, () => []);
    const known = files.find((file) => file.body.equals(body));
    return known ?? files[files.push({ body }) - 1]!;
  }
}
