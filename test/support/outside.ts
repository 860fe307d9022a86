import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const SHARED = fileURLToPath(new URL('../../../shared/', import.meta.url));

/** The reference material lies beside the checkout, if at all: skip the tests that need it. */
export const hasShared = existsSync(`${SHARED}captures`);

export function shared(path: string) {
  return SHARED + path;
}

export function hasCommand(command: string) {
  return spawnSync('sh', ['-c', 'command -v "$0"', command]).status === 0;
}

export const hasTshark = hasCommand('tshark');

export function tshark(...args: string[]) {
  const result = spawnSync('tshark', args, { encoding: 'utf8', maxBuffer: 1 << 28 });
  if (result.status !== 0) throw new Error(`tshark failed: ${result.stderr}`);
  return result.stdout;
}

export function hex(text: string) {
  return Buffer.from(text.replace(/\s/g, ''), 'hex');
}
