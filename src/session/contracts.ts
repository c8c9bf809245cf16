import { statSync } from 'node:fs';
import type { Contract } from '../schemas/contract';

/** Keeps the `openapi` option's document between scenarios, as a large one is slow to read and compile. */
export class Contracts {
  #latest: { stamp: string; contract: Contract } | undefined;

  async of(file: string | undefined): Promise<Contract | undefined> {
    if (file === undefined) return undefined;
    const stamp = `${file} ${statSync(file).mtimeMs}`;
    if (this.#latest?.stamp !== stamp) {
      const { Contract } = require('../schemas/contract') as typeof import('../schemas/contract');
      this.#latest = { stamp, contract: await Contract.read(file) };
    }
    return this.#latest.contract;
  }
}
