import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Condition, type Filter } from '../../../src/records/query/filter.js';
import { ALL_TIME } from '../../../src/records/query/period.js';
import { Connection } from '../../../src/records/sqlite/connection.js';
import { MIGRATIONS } from '../../../src/records/store/schema.js';
import { scratchFolder } from '../../support/cli.js';
import { record } from '../store/records.js';

function countIn(file: string, rows: string, filter: Partial<Filter>, given = {}) {
  const db = new Connection(file);
  onTestFinished(() => db.close());
  const { sql, values } = new Condition({ period: ALL_TIME, countryCode: '44', ...filter });
  return db.prepare(`SELECT count(*) FROM ${rows} WHERE ${sql}`).value({ ...values, ...given });
}

/** Parsing is what takes a search its time. This record is cut short, so parsing it throws. */
function countUnparsable(filter: Partial<Filter>) {
  const whole = record({
    id: 'mxv7u8gb-82639-1',
    rev: [{ case: 'A', outcome: 'accepted', mode: 'transfer', error: null }],
    incoming: { trunk: 't700', cic: 14 },
  });
  const text = JSON.stringify(whole).slice(0, -1);
  return countIn(':memory:', '(SELECT @text AS record)', filter, { text });
}

test('a record that may match is parsed', () => {
  expect(() => countUnparsable({ text: '020 7946' })).toThrow(/malformed JSON/);
});

test.each<Partial<Filter>>([
  ...['82639', '2026', '700', 't700', 'london', '+449'].map((text) => ({ text })),
  { trunk: 'london' },
  { outcome: 'none', case: 'A' },
])('a record that has %j only elsewhere is passed over unparsed', (filter) => {
  expect(countUnparsable(filter)).toBe(0);
});

test.each(MIGRATIONS.map((_, index) => index + 1))(
  'both numbers are found in a store of version %i',
  (version) => {
    const file = join(scratchFolder(), 'revgate.db');
    copyFileSync(new URL(`../store/fixtures/v${version}.db`, import.meta.url), file);
    const db = new Connection(file);
    const { calling, called } = JSON.parse(db.prepare('SELECT record FROM records').value()!);
    db.close();
    const texts = [calling, called, `+44${calling}`, `+44${called}`];
    expect(texts.map((text) => countIn(file, 'records', { text }))).toEqual([1, 1, 1, 1]);
  },
);
