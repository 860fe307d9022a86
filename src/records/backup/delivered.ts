/**
 * A cursor from after a restore means nothing to a copy from before it, and a mediator takes away
 * the files that would show what it has had. The stores that restores have replaced still know.
 */
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Cursor, FilesTarget } from '../export/sink.js';
import { Connection } from '../sqlite/connection.js';
import { markOf } from '../store/mark.js';
import { erasOf, rewindsOf, type Rewind } from '../store/rewind.js';
import { CURSOR_SPACE, storeFile } from '../store/schema.js';

export const REPLACED_PREFIX = 'replaced-';

/** The other exporters' destinations drop a repeat, or can be asked what they have. */
const KIND: FilesTarget['kind'] = 'files';

interface History {
  readonly store: string;
  readonly rewinds: readonly Rewind[];
  readonly cursor: Cursor;
}

/** Undefined for a store that is absent, damaged, or too old to have had a rewind. */
function historyIn(folder: string): History | undefined {
  if (!existsSync(storeFile(folder))) return undefined;
  let db: Connection | undefined;
  try {
    db = new Connection(storeFile(folder), { readOnly: true });
    const { store, cursors } = markOf(db);
    return { store, rewinds: rewindsOf(db), cursor: cursors[KIND] ?? { seq: 0 } };
  } catch {
    return undefined;
  } finally {
    db?.close();
  }
}

/** Another copy's cursor, cut back to where that copy parted from a store of these eras. */
function within(eras: readonly number[], { rewinds, cursor }: History): Cursor {
  const parting = rewinds.find(({ resumed }) => !eras.includes(resumed));
  if (!parting) return cursor;
  const seq = cursor.seq > parting.resumed ? parting.last : cursor.seq;
  return { ...cursor, seq, era: erasOf(rewinds)[rewinds.indexOf(parting)] };
}

/** Moves the cursor of the store in `gathered` past what the data folder's stores have published. */
export function skipDelivered(gathered: string, dataDir: string): void {
  const own = historyIn(gathered);
  if (!own) return;
  const replaced = readdirSync(dataDir).filter((name) => name.startsWith(REPLACED_PREFIX));
  let furthest = own.cursor;
  for (const name of ['.', ...replaced]) {
    const other = historyIn(join(dataDir, name));
    const cursor = other?.store === own.store && within(erasOf(own.rewinds), other);
    if (cursor && cursor.seq > furthest.seq) furthest = cursor;
  }
  if (furthest === own.cursor) return;
  const db = new Connection(storeFile(gathered));
  try {
    db.prepare('REPLACE INTO kept VALUES (?, ?, ?)').run(
      CURSOR_SPACE,
      KIND,
      JSON.stringify(furthest),
    );
  } finally {
    db.close();
  }
}
