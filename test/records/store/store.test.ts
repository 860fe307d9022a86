import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Connection } from '../../../src/records/sqlite/connection.js';
import { openDatabase, readDatabase } from '../../../src/records/sqlite/database.js';
import { scratchFolder } from '../../support/cli.js';
import { record } from './records.js';
import { eventually, numbered, open } from './storage.js';

test('the next process finds the records, the calls still up, what was kept, and the clock', async () => {
  const folder = scratchFolder();
  const first = open(folder);
  expect(first.lastPulse).toBeUndefined();
  for (const id of ['a', 'b']) first.journal.saveCall(id, () => ({ id }));
  first.journal.keep('cards', 'held', { amount: '1.50' });
  first.journal.keep('cards', 'gone', 1);
  first.journal.keep('other', 'held', 2);
  await first.committed();
  const before = first.clock.now();
  first.journal.closeCall(record({ id: 'a' }));
  first.journal.keep('cards', 'gone', undefined);
  await first.close();

  const second = open(folder);
  expect([...second.savedCalls()]).toEqual([{ id: 'b' }]);
  expect(second.records.after(0, 10)).toEqual({ records: [record({ id: 'a' })], next: 1 });
  expect([...second.kept('cards')]).toEqual([['held', { amount: '1.50' }]]);
  expect(second.lastPulse?.now).toBeGreaterThanOrEqual(before);
  expect(second.clock.now()).toBeGreaterThan(second.lastPulse!.now);
});

test('a process that never reads the saved calls back does not vouch for them', async () => {
  const folder = scratchFolder();
  const first = open(folder);
  first.journal.saveCall('a', () => 1);
  await first.close();
  const second = open(folder);
  second.journal.keep('s', 'k', 1);
  await second.close();
  expect(open(folder).lastPulse).toEqual(second.lastPulse);
});

test('a folder in use is refused, until SIGKILL frees it', async () => {
  const folder = scratchFolder();
  const lock = new URL('../../../dist/records/store/lock.js', import.meta.url).href;
  const script = `globalThis.held = (await import('${lock}')).lockFolder(process.argv[1]);
    console.log('held'); process.stdin.resume()`;
  const holder = spawn(process.execPath, ['--input-type=module', '-e', script, folder]);
  onTestFinished(() => void holder.kill('SIGKILL'));
  await once(holder.stdout, 'data');
  expect(() => open(folder)).toThrow(`the data folder ${folder} is in use by another revgate`);
  holder.kill('SIGKILL');
  await once(holder, 'exit');
  expect(open(folder).journal.healthy).toBe(true);
});

test('a writer that dies after its commit and before its reply doubles nothing', async () => {
  const storage = open(scratchFolder());
  const post = vi.spyOn(Worker.prototype, 'postMessage');
  onTestFinished(() => post.mockRestore());
  await storage.add(['a']);
  const worker = post.mock.contexts[0] as Worker;
  worker.removeAllListeners('message').on('message', () => void worker.terminate());
  await storage.add(['b']);
  await storage.add(['c']);
  expect(storage.ids()).toEqual(['a', 'b', 'c']);
  expect(await storage.metric('revgate_store_commit_failures_total')).toBeGreaterThan(0);
  expect(storage.journal.healthy).toBe(true);
});

/** Until the trigger `fault` is dropped. */
function failingToSaveCalls() {
  const folder = scratchFolder();
  const storage = open(folder);
  const db = new Connection(join(folder, 'revgate.db'));
  onTestFinished(() => db.close());
  db.exec("CREATE TRIGGER fault BEFORE INSERT ON calls BEGIN SELECT raise(ABORT, 'I/O'); END");
  return { storage, db };
}

test('a commit that fails part-way leaves nothing, and succeeds unaided later', async () => {
  const { storage, db } = failingToSaveCalls();
  storage.journal.saveCall('b', () => 1);
  const added = storage.add(['a']);
  await eventually(async () => expect(await storage.metric('revgate_store_healthy')).toBe(0));
  expect(storage.ids()).toEqual([]);
  db.exec('DROP TRIGGER fault');
  await added;
  expect([storage.ids(), [...storage.savedCalls()]]).toEqual([['a'], [1]]);
  expect(storage.journal.healthy).toBe(true);
});

test('a batch that overtakes a failed one is refused, so that neither is lost', async () => {
  const { storage, db } = failingToSaveCalls();
  storage.journal.saveCall('live', () => 1);
  await nextTurn();
  const ids = Array.from({ length: 150 }, (_, index) => `call ${index}`);
  const added = storage.add(ids);
  await eventually(async () =>
    expect(await storage.metric('revgate_store_commit_failures_total')).toBeGreaterThan(1),
  );
  expect(storage.ids()).toEqual([]);
  db.exec('DROP TRIGGER fault');
  await added;
  expect([storage.ids(), [...storage.savedCalls()]]).toEqual([ids, [1]]);
  expect(db.prepare('SELECT DISTINCT typeof(record) AS type FROM records').all()).toEqual([
    { type: 'text' },
  ]);
});

test('under minFree the store is unhealthy, and still records the calls that end', async () => {
  const storage = open(scratchFolder(), { store: { minFree: '9000000GB' } });
  await storage.add(['a']);
  expect([storage.journal.healthy, storage.ids()]).toEqual([false, ['a']]);
});

test('a store whose file is taken from under it is unhealthy until that is put back', async () => {
  const folder = scratchFolder();
  const [file, aside] = [join(folder, 'revgate.db'), join(folder, 'aside')];
  const { journal, lines } = open(folder);
  const becomes = (healthy: boolean) =>
    eventually(() => expect(journal.healthy).toBe(healthy), 10_000);
  renameSync(file, aside);
  writeFileSync(file, 'a backup');
  await becomes(false);
  expect(lines).toMatchObject([{ level: 'error', file }]);
  renameSync(aside, file);
  await becomes(true);
});

describe('schema versions', () => {
  const STEPS = ['CREATE TABLE t (a); INSERT INTO t VALUES (1)', 'ALTER TABLE t ADD b DEFAULT 2'];

  test('an older file is upgraded with its rows, and only by a writer', () => {
    const file = join(scratchFolder(), 'x.db');
    openDatabase(file, STEPS.slice(0, 1)).close();
    expect(() => readDatabase(file, STEPS)).toThrow('has an older schema');
    const db = openDatabase(file, STEPS);
    expect(db.prepare('SELECT * FROM t').all()).toEqual([{ a: 1, b: 2 }]);
    expect(db.prepare('PRAGMA synchronous').value()).toBe(2);
    db.close();
  });

  test('an upgrade that fails changes nothing', () => {
    const file = join(scratchFolder(), 'x.db');
    openDatabase(file, STEPS.slice(0, 1)).close();
    expect(() => openDatabase(file, [...STEPS, 'nonsense'])).toThrow('syntax error');
    const db = readDatabase(file, STEPS.slice(0, 1));
    expect(db.prepare('SELECT * FROM t').all()).toEqual([{ a: 1 }]);
    db.close();
  });

  test('a newer file is refused', () => {
    const file = join(scratchFolder(), 'x.db');
    openDatabase(file, STEPS).close();
    expect(() => openDatabase(file, STEPS.slice(0, 1))).toThrow(
      `${file} was written by a newer revgate: its schema is version 2, and this one knows up to 1`,
    );
  });

  test('a file that is no database is named', () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'revgate.db'), 'x'.repeat(1000));
    expect(() => open(folder)).toThrow(/revgate.db is damaged: file is not a database/);
  });
});

describe('reading records', () => {
  test('pages follow one another, and the cursor stays put at the end', async () => {
    const { add, records } = open(scratchFolder());
    await add(numbered(3));
    expect(records.after(0, 2)).toMatchObject({ records: [{ id: 'r1' }, { id: 'r2' }], next: 2 });
    expect(records.after(2, 2)).toMatchObject({ records: [{ id: 'r3' }], next: 3 });
    expect(records.after(3, 2)).toEqual({ records: [], next: 3 });
  });
});

describe('retention', () => {
  const files = { directory: 'out', every: '0s' };

  test('removes old exported records, whose numbers are never used again', async () => {
    const folder = scratchFolder();
    const first = open(folder, { store: { retention: '1ms' }, export: { files } });
    await first.add(numbered(2500));
    await eventually(() => expect(first.ids()).toEqual([]));
    await first.close();
    const second = open(folder);
    await second.add(['next']);
    expect(second.records.after(0, 9).next).toBe(2501);
  });

  test('stops at the exporter that is furthest behind', async () => {
    const folder = scratchFolder();
    const first = open(folder, { export: { files } });
    await first.add(['a', 'b']);
    await first.exported();
    await first.close();
    const slow = { ...files, every: '1d' };
    const second = open(folder, { store: { retention: '1ms' }, export: { files: slow } });
    await second.add(['c']);
    await eventually(() => expect(second.ids()).toEqual(['c']));
  });

  test('keeps young records', async () => {
    const folder = scratchFolder();
    const first = open(folder, { export: { files } });
    await first.add(['old', 'young']);
    await first.exported();
    await first.close();
    const db = new Connection(join(folder, 'revgate.db'));
    db.exec('UPDATE records SET stored_at = stored_at - 7200000 WHERE seq = 1');
    db.close();
    const second = open(folder, { store: { retention: '1h' }, export: { files } });
    await eventually(() => expect(second.ids()).toEqual(['young']));
  });

  test('warns that it removes nothing without an exporter', () => {
    const { lines } = open(scratchFolder(), { store: { retention: '1ms' } });
    expect(lines).toMatchObject([{ level: 'warn', msg: expect.stringContaining('no exporter') }]);
  });
});
