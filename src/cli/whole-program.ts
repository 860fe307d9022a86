import { readdirSync } from 'node:fs';
import type { Command } from 'commander';
import { runProgram } from './program.js';

interface CommandModule {
  register(program: Command): void;
}

const COMMANDS = new URL('commands/', import.meta.url);

/** Each file in commands/ is one command. Loading only the one asked for keeps start-up short. */
function filesFor(wanted: string | undefined): string[] {
  if (wanted === '--version' || wanted === '-V') return [];
  const files = readdirSync(COMMANDS).filter((file) => file.endsWith('.js'));
  return files.includes(`${wanted}.js`) ? [`${wanted}.js`] : files;
}

await runProgram(async (program) => {
  for (const file of filesFor(process.argv[2])) {
    ((await import(new URL(file, COMMANDS).href)) as CommandModule).register(program);
  }
});
