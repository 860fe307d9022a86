import { statSync } from 'node:fs';
import type { Logger } from '../../base/log/logger.js';

function inodeOf(file: string): bigint | undefined {
  try {
    return statSync(file, { bigint: true }).ino;
  } catch {
    return undefined;
  }
}

/**
 * Gives a test of whether the open store still has its name. SQLite goes on writing to a file that
 * has been deleted or replaced, and all that it writes there is lost with the process.
 */
export function watchPresence(file: string, log: Logger): () => boolean {
  const opened = inodeOf(file);
  let present = true;
  return () => {
    const was = present;
    present = inodeOf(file) === opened;
    if (was && !present) {
      log.error({ file }, 'the store was moved, deleted or replaced: put it back, or restart');
    }
    if (present && !was) log.info({ file }, 'the store is back in its place');
    return present;
  };
}
