import { openSync, readSync, statSync } from 'node:fs';
import { InputError, messageOf } from '../../base/errors.js';
import { Connection } from './connection.js';

/** SQLite reads a file of this size through in a few tenths of a second. */
const SMALL_OCTETS = 128 << 20;
/** The header's "file format write version" (SQLite's file format, 1.3.3). */
const [FORMAT_OFFSET, WITHOUT_LOG] = [18, 1];
/** The addon gives no code with some of its errors. */
const CORRUPTION = /malformed|not a database|unsupported file format/;

/** What a check throws: it says what is wrong with the file. */
export class Damage extends Error {}

export function sizeOf(file: string): number {
  return statSync(file, { throwIfNoEntry: false })?.size ?? 0;
}

export function isSmall(file: string): boolean {
  return sizeOf(file) <= SMALL_OCTETS;
}

/** True of a copy made by VACUUM INTO that no writer has opened since. */
export function isFreshCopy(file: string): boolean {
  if (sizeOf(file) <= FORMAT_OFFSET) return false;
  const format = Buffer.alloc(1);
  // Never closed: closing any handle of a file drops all the locks that this process has on it.
  readSync(openSync(file, 'r'), format, 0, 1, FORMAT_OFFSET);
  return format[0] === WITHOUT_LOG;
}

/** Reads every page of the file, or of one table. */
export function checkPages(db: Connection, table?: string): void {
  const verdict = db.prepare(`PRAGMA quick_check(${table ?? 1})`).value<string>() ?? '';
  if (verdict !== 'ok') throw new Damage(verdict.split('\n').slice(0, 2).at(-1));
}

/** What `check` finds wrong with the file, which is not changed. Other failures are thrown. */
export function damageOf(file: string, check: (db: Connection) => void): string | undefined {
  let db: Connection | undefined;
  try {
    db = new Connection(file, { readOnly: true });
    check(db);
    return undefined;
  } catch (error) {
    if (error instanceof Damage || CORRUPTION.test(messageOf(error))) return messageOf(error);
    throw error;
  } finally {
    db?.close();
  }
}

export function damaged(file: string, damage: string): InputError {
  return new InputError(
    `${file} is damaged: ${damage}. Put a backup in its place with "revgate restore", or move it ` +
      'away, with its -wal and -shm files, to start without it. ".recover" in sqlite3 may save its rows',
  );
}

export function refuseForeignLog(file: string): void {
  if (isFreshCopy(file) && sizeOf(`${file}-wal`) > 0) {
    throw new InputError(
      `${file} is a copy, and the -wal file beside it is another's, which would damage it: ` +
        'move the -wal and -shm files away, or use "revgate restore"',
    );
  }
}

/** For a file that is about to be written. One that cannot be read at all is left to its writer. */
export function refuseIfDamaged(file: string, check: (db: Connection) => void): void {
  refuseForeignLog(file);
  let damage: string | undefined;
  try {
    damage = damageOf(file, check);
  } catch {
    return;
  }
  if (damage !== undefined) throw damaged(file, damage);
}
