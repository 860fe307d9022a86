import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../base/errors.js';
import type { Connection } from '../sqlite/connection.js';
import { checkPages, Damage, damaged, isSmall, refuseIfDamaged, sizeOf } from '../sqlite/damage.js';
import { markFile } from './mark.js';
import { storeFile } from './schema.js';

/** Of a store too large to read through at each start, so many records are looked up. */
const SAMPLES = 1000;

/** Exists while a restore has changed some of the folder's files and not yet all. */
export function restoringFile(dataDir: string): string {
  return join(dataDir, 'revgate.restoring');
}

function isNew(db: Connection): boolean {
  return db.prepare('PRAGMA user_version').value() === 0;
}

/** What a start reads whole. Sound pages do not mean sound text within them. */
function checkLiveRows(db: Connection): void {
  for (const [table, column] of [
    ['state', 'pulse'],
    ['kept', 'value'],
    ['calls', 'snapshot'],
  ]) {
    const spoilt = db.prepare(
      `SELECT 1 FROM ${table} WHERE NOT json_valid(coalesce(${column}, 0))`,
    );
    if (spoilt.get()) throw new Damage(`a row of its table ${table} is not JSON`);
  }
}

export function checkWholeStore(db: Connection): void {
  checkPages(db);
  if (isNew(db)) return;
  checkLiveRows(db);
  const seq = db.prepare('SELECT seq FROM records WHERE NOT json_valid(record)').value<number>();
  if (seq !== undefined) throw new Damage(`record ${seq} is not JSON`);
}

/** Closest together among the newest records, which is where another file's log leaves holes. */
function checkSamples(db: Connection): void {
  for (const table of ['state', 'kept', 'calls']) checkPages(db, table);
  checkLiveRows(db);
  const lookUp = db.prepare('SELECT json_valid(record) FROM records WHERE seq >= ? LIMIT 1');
  const first = db.prepare('SELECT min(seq) FROM records').value<number | null>() ?? 0;
  const last = db.prepare('SELECT max(seq) FROM records').value<number | null>() ?? 0;
  for (let sample = 0; sample <= SAMPLES; sample++) {
    const seq = last + 1 - Math.round((last + 1 - first) ** (sample / SAMPLES));
    if (lookUp.value(seq) === 0) throw new Damage(`a record from ${seq} on is not JSON`);
  }
}

export function refuseHalfRestored(dataDir: string): void {
  if (!existsSync(restoringFile(dataDir))) return;
  throw new InputError(`a restore of ${dataDir} was cut short: run "revgate restore" again`);
}

/** Throws, with what to do, if the daemon must not write to the folder's store. */
export function refuseUnsoundStore(dataDir: string): void {
  const file = storeFile(dataDir);
  refuseHalfRestored(dataDir);
  if (!existsSync(file)) return;
  if (sizeOf(file) === 0 && existsSync(markFile(dataDir))) throw damaged(file, 'it is empty');
  refuseIfDamaged(file, isSmall(file) ? checkWholeStore : checkSamples);
}
