import type { Batch } from './batch.js';
import type { Connection } from './database.js';

/** Retention shares its commits with calls, so it takes only so many records in each. */
const EXPIRED_PER_COMMIT = 1000;

/** Gives a function that applies a batch at most once, and says whether any call is left saved. */
export function prepareCommit(db: Connection): (batch: Batch) => boolean {
  const advance = db.prepare(
    'UPDATE state SET batch = @number, pulse = @pulse WHERE batch < @number',
  );
  const saveCall = db.prepare('REPLACE INTO calls VALUES (?, ?)');
  const forgetCall = db.prepare('DELETE FROM calls WHERE id = ?');
  const anyCall = db.prepare('SELECT EXISTS (SELECT 1 FROM calls)').pluck();
  const addRecord = db.prepare('INSERT INTO records (stored_at, record) VALUES (?, ?)');
  const keep = db.prepare('REPLACE INTO kept VALUES (?, ?, ?)');
  const discard = db.prepare('DELETE FROM kept WHERE space = ? AND key = ?');
  const expire = db.prepare(`
    DELETE FROM records
    WHERE seq <= min(@seq, (SELECT min(seq) FROM records) + ${EXPIRED_PER_COMMIT - 1})
      AND stored_at < @storedBefore`);

  function apply({ pulse, calls, records, kept, expiry }: Batch): void {
    records.ids.forEach((id, index) => {
      forgetCall.run(id);
      addRecord.run(pulse.utc, records.texts[index]);
    });
    calls.ids.forEach((id, index) => saveCall.run(id, calls.texts[index]));
    for (const [space, key, json] of kept) {
      if (json === undefined) discard.run(space, key);
      else keep.run(space, key, json);
    }
    if (expiry) expire.run(expiry);
  }

  return db.transaction((batch: Batch) => {
    const { changes } = advance.run({ number: batch.number, pulse: JSON.stringify(batch.pulse) });
    if (changes > 0) apply(batch);
    return anyCall.get() === 1;
  });
}
