import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { InputError, messageOf } from '../errors.js';

function exitStatus(error: unknown): number {
  // Commander has already printed its own message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  process.stderr.write(`revgate: ${messageOf(error)}\n`);
  return error instanceof InputError ? 2 : 1;
}

/** Carries out the command line with the commands that `register` adds, and ends the process. */
export async function runProgram(
  register: (program: Command) => Promise<void> | void,
): Promise<void> {
  // A reader such as `head` may leave early, which is no failure.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    process.exit(error.code === 'EPIPE' ? 0 : exitStatus(error));
  });

  const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
  const { version, description } = JSON.parse(manifest) as { version: string; description: string };
  const program = new Command('revgate').description(description).version(version).exitOverride();

  try {
    await register(program);
    await program.parseAsync();
  } catch (error) {
    process.exitCode = exitStatus(error);
  }

  // The timers of calls that a daemon has left on disk would keep the process alive.
  process.stderr.write('', () => process.stdout.write('', () => process.exit()));
}
