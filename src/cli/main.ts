#!/usr/bin/env node
import path from 'node:path';
import { Command, CommanderError } from 'commander';
import { ourVersion } from '../base/package';
import { messageOf } from '../base/text';
import { DEFAULT_FOLDER } from '../har/format';
import type { RedactOptions } from '../secrets/names';
import { UsageError, type Outcome } from './command';

const EXIT = { problems: 1, usage: 2 };

interface Flags {
  dir: string;
  json?: boolean;
  html?: string | boolean;
  fix?: boolean;
  force?: boolean;
  write?: boolean;
  export?: string;
  run?: string[];
  openapi?: string;
  keep?: string[];
  redact?: string[];
  origin?: string[];
  base: string;
  markdown?: boolean;
  noise?: boolean;
}

const repeated = (value: string, earlier: string[] = []) => [...earlier, value];
const redactOptions = ({ keep, redact }: Flags): RedactOptions => ({ keep, fields: redact, headers: redact });

/** A recording's text is other people's: it must not be able to steer the terminal. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, '\uFFFD');
}

function action(run: (folder: string, flags: Flags, args: string[]) => Promise<Outcome>) {
  return async function (this: Command) {
    const flags = this.optsWithGlobals<Flags>();
    try {
      const { json, text, hasProblems } = await run(path.resolve(flags.dir), flags, this.args);
      console.log(flags.json ? JSON.stringify(json, null, 2) : printable(text));
      process.exitCode = hasProblems ? EXIT.problems : 0;
    } catch (error) {
      if (flags.json) console.log(JSON.stringify({ error: messageOf(error) }, null, 2));
      else console.error(printable(messageOf(error)));
      process.exitCode = error instanceof UsageError ? EXIT.usage : EXIT.problems;
    }
  };
}

function withRedactFlags(command: Command): Command {
  return command
    .option('--redact <name>', 'one more header, cookie or field that holds a secret (repeatable)', repeated)
    .option('--keep <name>', 'a header, cookie or field that holds none (repeatable)', repeated);
}

const program = new Command('mock-request')
  .description("Looks after codeceptjs-mock-request's recordings.")
  .version(ourVersion())
  .option('--dir <folder>', 'the recordings folder', DEFAULT_FOLDER)
  .option('--json', 'print the result as JSON')
  .addHelpText(
    'after',
    '\nExit codes: 0 all is well; 1 problems or differences were found, or the work was refused; 2 wrong usage.',
  )
  .configureHelp({ showGlobalOptions: true })
  .exitOverride();

program
  .command('list')
  .description('list the recordings, with their sizes and ages')
  .action(action(async (folder) => (await import('./list.js')).list(folder)));

program
  .command('show')
  .description("list a recording's entries")
  .argument('<name>', "the recording's name, folder or file")
  .option('--html [file]', 'write them as a traffic report, by default into output/')
  .action(action(async (folder, { html }, [name]) => (await import('./show.js')).show(folder, name!, html)));

program
  .command('diff')
  .description('show how the recordings differ from those of a commit, by entry and by field')
  .argument('[name]', "one recording's name, folder or file")
  .option('--base <ref>', 'the commit to compare with', 'HEAD')
  .option('--markdown', 'print it for a pull request')
  .option('--noise', 'also list the fields that differed and were taken for no change')
  .action(action(async (folder, flags, [name]) => (await import('./diff.js')).diff(folder, name, flags)));

withRedactFlags(program.command('check'))
  .description('find unreadable files, secrets, and drift from an OpenAPI document')
  .option('--openapi <file>', 'check responses against this document')
  .option('--fix', 'redact the secrets found')
  .action(
    action(async (folder, flags) =>
      (await import('./check.js')).check(
        folder,
        redactOptions(flags),
        flags.fix ?? false,
        flags.openapi && path.resolve(flags.openapi),
      ),
    ),
  );

withRedactFlags(program.command('import'))
  .description("make a redacted recording from a browser's or a proxy's export")
  .argument('<file>', 'a .har file, or a .zip of Playwright')
  .argument('<name>', "the recording's name")
  .option('--origin <name=url>', 'name an origin of the export, as in app=https://shop.test (repeatable)', repeated)
  .option('--force', 'replace a recording of that name')
  .action(
    action(async (folder, flags, [file, name]) => {
      const options = { redact: redactOptions(flags), origins: flags.origin ?? [], force: flags.force ?? false };
      return (await import('./import.js')).importHar(folder, file!, name!, options);
    }),
  );

program
  .command('prune')
  .description('list what the last whole, green, unfiltered run did not use')
  .option('--write', 'delete it')
  .option('--export <file>', "save what this machine's last run or shard used, and do nothing else")
  .option('--run <file>', 'go by such files instead, one for each shard (repeatable)', repeated)
  .action(
    action(async (folder, flags) =>
      flags.export
        ? (await import('./runs.js')).exportRun(folder, flags.export)
        : (await import('./prune.js')).prune(folder, flags.write ?? false, flags.run),
    ),
  );

// A reader such as `head` may leave before the output ends.
process.stdout.on('error', () => process.exit());
program.parseAsync().catch((error: unknown) => {
  if (!(error instanceof CommanderError)) throw error;
  process.exitCode = error.exitCode === 0 ? 0 : EXIT.usage;
});
