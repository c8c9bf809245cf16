import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import path from 'node:path';
import { LIMITS } from '../base/limits';
import { displayPath } from '../base/read-file';
import { BODIES_FOLDER } from '../har/shared-bodies';
import { UsageError } from './command';

/** A folder as it was at one commit. */
export class CommittedFolder {
  readonly #cwd: string;
  readonly #commit: string;
  /** Shared bodies, which many entries ask for. */
  readonly #read = new Map<string, Buffer>();

  constructor(
    private readonly folder: string,
    ref: string,
  ) {
    this.#cwd = folder;
    while (!existsSync(this.#cwd)) this.#cwd = path.dirname(this.#cwd);
    if (!this.#git('rev-parse', '--git-dir'))
      throw new UsageError(
        `${displayPath(folder)} is not in a git repository, so there is nothing to compare it with.`,
      );
    const commit = this.#git('rev-parse', '--verify', '--quiet', '--end-of-options', `${ref}^{commit}`);
    if (!commit)
      throw new UsageError(
        `git knows no commit "${ref}". Name one with --base; a shallow clone may have to fetch it first.`,
      );
    this.#commit = commit.toString().trim();
  }

  /** Absolute, as they would be in the working tree. */
  get files(): string[] {
    const listed = this.#git(
      '--literal-pathspecs',
      'ls-tree',
      '-r',
      '-z',
      '--name-only',
      this.#commit,
      '--',
      this.#relative(this.folder),
    );
    return String(listed ?? '')
      .split('\0')
      .filter(Boolean)
      .map((name) => path.join(this.#cwd, name));
  }

  read(file: string): Buffer {
    const bytes = this.#read.get(file) ?? this.#git('cat-file', '--filters', `${this.#commit}:${this.#relative(file)}`);
    if (bytes && path.basename(path.dirname(file)) === BODIES_FOLDER) this.#read.set(file, bytes);
    if (bytes) return bytes;
    throw new Error(`${displayPath(file)} is not in that commit`);
  }

  #relative(file: string): string {
    return `./${path.relative(this.#cwd, file).split(path.sep).join('/')}`;
  }

  #git(...args: string[]): Buffer | undefined {
    const { status, stdout, error } = spawnSync('git', args, { cwd: this.#cwd, maxBuffer: LIMITS.fileBytes });
    if (error && 'code' in error && error.code === 'ENOENT')
      throw new UsageError('diff needs git, which is not on the PATH.');
    if (error) throw error;
    return status === 0 ? stdout : undefined;
  }
}
