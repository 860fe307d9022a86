/** A store that has gone back in time, by a restore or by a copied file. */
import { dirname } from 'node:path';
import type { Connection } from '../sqlite/connection.js';
import { lockIdentity } from './lock.js';
import { isMarkCopied, markOf, readMark, writeMark, type Mark } from './mark.js';
import { CURSOR_SPACE } from './schema.js';

/** SQLite's `application_id` in a backup: "RGBK". */
export const BACKUP_ID = 0x5247424b;

/**
 * What is known of the calls that the store holds:
 * - `current`: none has changed since.
 * - `unknown`: the folder was copied or moved, and nothing says whether it ran on elsewhere.
 * - `stale`: the node ran on, so any of them may have ended and its circuit carry another call.
 */
export type SavedCalls = 'current' | 'unknown' | 'stale';

export interface Rewind {
  /** The number of the last record before it. */
  readonly last: number;
  /** Numbers go on after this one, which also names the era that begins. */
  readonly resumed: number;
  /** Milliseconds since the Unix epoch. */
  readonly at: number;
  readonly calls: SavedCalls;
  /** The store's at that moment: while it stays so, the saved calls are those of the copy. */
  readonly callBatch: number;
}

interface Signs {
  readonly own: Mark;
  readonly mark: Mark | undefined;
  /** Undefined for a store that is new, or of a schema that kept no home. */
  readonly atHome: boolean | undefined;
  readonly isBackup: boolean;
  readonly isFreshCopy: boolean;
}

/** Undefined if the store is where its last commit left it. */
function judge({ own, mark, atHome, isBackup, isFreshCopy }: Signs): SavedCalls | undefined {
  const isCopy = isBackup || isFreshCopy;
  if (mark?.store === own.store && mark.era >= own.era) {
    if (mark.era > own.era || mark.callBatch > own.callBatch) return 'stale';
    if (atHome) return isCopy || mark.batch > own.batch ? 'current' : undefined;
  }
  if (isBackup) return 'stale';
  if (atHome === undefined) return isCopy || mark ? 'current' : undefined;
  return 'unknown';
}

export function rewindsOf(db: Connection): Rewind[] {
  const columns = 'last, resumed, at, calls, call_batch AS callBatch';
  return db.prepare<Rewind>(`SELECT ${columns} FROM rewinds ORDER BY resumed`).all();
}

/** A cursor of any other era counts records that this store never had. */
export function erasOf(rewinds: readonly Rewind[]): number[] {
  return [0, ...rewinds.map(({ resumed }) => resumed)];
}

function rewind(db: Connection, { own, mark }: Signs, calls: SavedCalls): Rewind {
  if (mark?.store === own.store) {
    const eras = erasOf(rewindsOf(db));
    const keep = db.prepare('REPLACE INTO kept VALUES (?, ?, ?)');
    for (const [kind, cursor] of Object.entries(mark.cursors)) {
      // Only a table or a stream can have lost records, and so have sent its cursor back.
      const isBehind = !cursor.destination && cursor.seq < (own.cursors[kind]?.seq ?? 0);
      if (isBehind || !eras.includes(cursor.era ?? 0)) continue;
      keep.run(CURSOR_SPACE, kind, JSON.stringify(cursor));
    }
  }
  // No node stores a record a microsecond, so this is past all that any copy has given out.
  const at = Date.now();
  const resumed = Math.max(at * 1000, own.seq + 1, (mark?.seq ?? 0) + 1);
  const entry = { last: own.seq, resumed, at, calls, callBatch: own.callBatch };
  db.prepare('INSERT INTO rewinds VALUES (@last, @resumed, @at, @calls, @callBatch)').run(entry);
  db.exec('DELETE FROM sqlite_sequence; PRAGMA application_id = 0');
  db.prepare("INSERT INTO sqlite_sequence VALUES ('records', ?)").run(BigInt(resumed));
  return entry;
}

/** Call it before the first commit. Gives the rewind, if the store is found to have gone back. */
export function settleIn(db: Connection, isFreshCopy: boolean): Rewind | undefined {
  const dataDir = dirname(db.file);
  const [here, home] = [lockIdentity(dataDir), db.prepare('SELECT home FROM state').value()];
  const signs = {
    own: markOf(db),
    mark: readMark(dataDir),
    atHome: home === null ? undefined : home === here && !isMarkCopied(dataDir),
    isBackup: db.prepare('PRAGMA application_id').value() === BACKUP_ID,
    isFreshCopy,
  };
  const calls = judge(signs);
  if (calls === undefined && signs.atHome) return undefined;
  const entry = db.transaction(() => {
    db.prepare('UPDATE state SET home = ?').run(here);
    return calls && rewind(db, signs, calls);
  });
  writeMark(db);
  return entry;
}
