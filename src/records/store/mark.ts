/**
 * A copy put in a store's place looks like the store after a crash. What tells them apart is the
 * mark: a note of how far the store has come, kept beside it and not in it.
 */
import {
  constants,
  openSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import type { Connection } from '../sqlite/connection.js';
import { CURSOR_SPACE } from './schema.js';

/** What a rewind reads of an exporter's cursor. */
interface Place {
  readonly seq: number;
  readonly era?: number;
  readonly destination?: string;
}

export interface Mark {
  readonly store: string;
  /** The `resumed` of the last rewind, or 0. */
  readonly era: number;
  readonly batch: number;
  /** The last batch that saved or closed a call. */
  readonly callBatch: number;
  readonly seq: number;
  /** The exporters', by kind. */
  readonly cursors: Readonly<Record<string, Place>>;
}

/** For file systems that do not set a file's two times at one stroke. */
const TIMES_APART_MS = 100;

const MARK = `
  SELECT json_object(
    'store', store_id,
    'era', (SELECT coalesce(max(resumed), 0) FROM rewinds),
    'batch', batch,
    'callBatch', call_batch,
    'seq', (SELECT coalesce(max(seq), 0) FROM sqlite_sequence),
    'cursors', (SELECT json_group_object(key, json(value)) FROM kept WHERE space = '${CURSOR_SPACE}'))
  FROM state`;

export function markFile(dataDir: string): string {
  return join(dataDir, 'revgate.mark');
}

/** Where the store itself stands. */
export function markOf(db: Connection): Mark {
  return JSON.parse(db.prepare(MARK).value<string>() ?? '') as Mark;
}

export function readMark(dataDir: string): Mark | undefined {
  try {
    const [line = ''] = readFileSync(markFile(dataDir), 'utf8').split('\n');
    return JSON.parse(line) as Mark;
  } catch {
    return undefined;
  }
}

/** A write sets both times. A copy that keeps the time of writing cannot keep the time of change. */
export function isMarkCopied(dataDir: string): boolean {
  const stats = statSync(markFile(dataDir), { throwIfNoEntry: false });
  return stats !== undefined && stats.ctimeMs - stats.mtimeMs > TIMES_APART_MS;
}

/**
 * Gives a function to call after each commit. The mark is written over in place, so that it needs
 * no room, and is not synced: one that lags behind its store says nothing false.
 */
export function prepareMark(db: Connection): () => void {
  const mark = db.prepare(MARK);
  let handle: number | undefined;
  return () => {
    try {
      handle ??= openSync(markFile(dirname(db.file)), constants.O_WRONLY | constants.O_CREAT);
      writeSync(handle, `${mark.value<string>()}\n`, 0);
    } catch {
      // No reason to fail a commit that is on disk. The next one tries again.
    }
  };
}

export function writeMark(db: Connection): void {
  const file = markFile(dirname(db.file));
  try {
    const line = `${JSON.stringify(markOf(db))}\n`;
    writeFileSync(`${file}.new`, line, { flush: true });
    renameSync(`${file}.new`, file);
    // The renaming has moved its time of change, as a copy would.
    writeFileSync(file, line, { flag: 'r+' });
  } catch {
    // A full disk must not keep the calls that are up from coming back.
  }
}
