import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { restore } from '../../../src/records/backup/restore.js';
import { Connection } from '../../../src/records/sqlite/connection.js';
import { jsonLines, revgate, scratchFolder } from '../../support/cli.js';
import type { TestDaemon } from '../../support/daemon.js';
import { until } from '../../signalling/transport/support.js';
import { startWithPeer, type Peer } from './peer.js';
import { record } from './records.js';
import { numbered, open } from './storage.js';

const dataOf = (daemon: TestDaemon) => join(daemon.folder, 'data');
const storeOf = (daemon: TestDaemon) => join(dataOf(daemon), 'revgate.db');
const command = (daemon: TestDaemon, ...args: string[]) =>
  revgate([...args, '--config', daemon.configFile]);

async function makeCalls(peer: Peer, count: number) {
  await until(() => peer.up);
  const calls = Array.from({ length: count }, (_, index) => peer.place(10 + index, 'none'));
  await until(() => calls.every((call) => call.answeredAt));
  for (const call of calls) peer.release(call);
  await until(() => calls.every((call) => call.releaseConfirmed));
}

function vacuumInto(daemon: TestDaemon, copy: string) {
  new Connection(storeOf(daemon), { readOnly: true }).prepare('VACUUM INTO ?').run(copy);
}

const wipe = (daemon: TestDaemon) => fs.rmSync(dataOf(daemon), { recursive: true });
const copyFolder = (from: string, to: string) =>
  fs.cpSync(from, to, {
    recursive: true,
    preserveTimestamps: true,
    filter: (it) => !it.endsWith('-shm'),
  });

/** How a copy is taken of a running node, and how it is put back. */
const WAYS = {
  'the commands': [
    (daemon, copy) => command(daemon, 'backup', copy),
    (daemon, copy) => command(daemon, 'restore', copy),
  ],
  'the commands, on a new disk': [
    (daemon, copy) => command(daemon, 'backup', copy),
    (daemon, copy) => (wipe(daemon), command(daemon, 'restore', copy)),
  ],
  'a copy of the file': [
    vacuumInto,
    (daemon, copy) => {
      for (const side of ['-wal', '-shm']) fs.rmSync(storeOf(daemon) + side, { force: true });
      fs.copyFileSync(copy, storeOf(daemon));
    },
  ],
  'a copy of the whole folder': [
    (daemon, copy) => copyFolder(dataOf(daemon), copy),
    (daemon, copy) => (wipe(daemon), copyFolder(copy, dataOf(daemon))),
  ],
  // As `rsync -a` does, which passes over the lock file since that never changes.
  'a copy of the files that differ': [
    (daemon, copy) => {
      copyFolder(dataOf(daemon), copy);
      // Nobody puts a copy back in the instant of its making.
      const earlier = new Date(Date.now() - 60_000);
      fs.utimesSync(join(copy, 'revgate.mark'), earlier, earlier);
    },
    (daemon, copy) => (fs.rmSync(join(copy, 'revgate.lock')), copyFolder(copy, dataOf(daemon))),
  ],
};

test.each(Object.keys(WAYS))(
  'put back by %s, a store reuses no number, file or cursor',
  async (way) => {
    const [take, putBack] = WAYS[way];
    const [directory, copy] = [scratchFolder(), join(scratchFolder(), 'copy')];
    const { daemon, peer } = await startWithPeer({ export: { files: { directory, every: '1d' } } });
    await makeCalls(peer, 5);
    take(daemon, copy);
    await makeCalls(peer, 6);
    const { next } = await daemon.get('/v1/cdrs');
    await daemon.stop();

    putBack(daemon, copy);
    await daemon.restart();
    await makeCalls(peer, 1);
    const callers = (records) => records.map(({ calling }) => calling).sort();
    const polled = await daemon.get(`/v1/cdrs?after=${next}`);
    expect(callers(polled.records)).toEqual(callers(peer.calls.slice(11)));
    expect(Number.isSafeInteger(polled.next)).toBe(true);
    expect(await daemon.metric('revgate_export_backlog_records')).toBeLessThanOrEqual(6);
    await daemon.stop();
    const files = fs
      .readdirSync(directory)
      .map((name) => fs.readFileSync(join(directory, name), 'utf8'));
    expect(callers(jsonLines(files.join('')))).toEqual(callers(peer.calls));
  },
);

test('a file that a mediator has taken does not give its name to another', async () => {
  const [directory, copy] = [scratchFolder(), join(scratchFolder(), 'copy')];
  const { daemon, peer } = await startWithPeer({ export: { files: { directory, every: '1d' } } });
  await makeCalls(peer, 2);
  command(daemon, 'backup', copy);
  await daemon.stop();
  const [taken] = fs.readdirSync(directory);
  fs.rmSync(join(directory, taken));
  wipe(daemon);
  command(daemon, 'restore', copy);
  await daemon.restart();
  await daemon.stop();
  expect(fs.readdirSync(directory)).toEqual([expect.not.stringContaining(taken)]);
});

test.each([
  ['the same backup', 'first'],
  ['a later backup', 'second'],
])('a second restore, of %s, repeats nothing that a mediator has taken', async (_name, again) => {
  const [directory, copies] = [scratchFolder(), scratchFolder()];
  const { daemon, peer } = await startWithPeer({ export: { files: { directory, every: '1d' } } });
  const taken: string[] = [];
  async function stopAndTake() {
    await daemon.stop();
    for (const file of fs.readdirSync(directory).map((name) => join(directory, name))) {
      taken.push(...jsonLines(fs.readFileSync(file, 'utf8')).map(({ calling }) => calling));
      fs.rmSync(file);
    }
  }
  for (const backup of ['first', 'second']) {
    await makeCalls(peer, 2);
    command(daemon, 'backup', join(copies, backup));
  }
  for (const backup of ['first', again]) {
    await stopAndTake();
    command(daemon, 'restore', join(copies, backup));
    await daemon.restart();
    await makeCalls(peer, 1);
  }
  await stopAndTake();
  expect(taken.sort()).toEqual(peer.calls.map(({ calling }) => calling).sort());
});

test('on a new disk, a later backup keeps its own cursor after an earlier one was tried', async () => {
  const [folder, directory, early, late] = Array.from({ length: 4 }, scratchFolder);
  const keys = { export: { files: { directory } } };
  for (const [id, copy] of Object.entries({ a: early, b: late })) {
    const storage = open(folder, keys);
    await storage.add([id]);
    await storage.close();
    copyFolder(folder, copy);
  }
  for (const name of fs.readdirSync(directory)) fs.rmSync(join(directory, name));
  const fresh = scratchFolder();
  for (const copy of [early, late]) {
    await restore(copy, { dataDir: fresh, others: [], approve() {} });
    await open(fresh, keys).close();
  }
  expect(fs.readdirSync(directory)).toEqual([]);
});

test('a call of the backup is not billed for the next call on its circuit', async () => {
  const copy = join(scratchFolder(), 'copy');
  const { daemon, peer } = await startWithPeer();
  const first = peer.place(1, 'A');
  await until(() => first.answeredAt);
  expect(command(daemon, 'backup', copy).stdout).toContain('0 records, 1 call in progress');
  const backedUpAt = Date.now();
  peer.release(first);
  await until(() => first.releaseConfirmed);
  const second = peer.place(1, 'none');
  await until(() => second.answeredAt);
  await daemon.stop('SIGKILL');
  command(daemon, 'restore', copy);
  await daemon.restart();

  const [closed] = await daemon.records(1);
  expect(closed).toMatchObject({ calling: first.calling, missing: ['end'] });
  expect(closed.flags).toContain('from-backup');
  expect(Date.parse(closed.answeredAt) + closed.durationMs).toBeLessThanOrEqual(backedUpAt + 5);
  await until(() => second.clearedBy);
});

test('a restore that gives up nothing keeps the calls that are up', async () => {
  const copy = join(scratchFolder(), 'copy');
  const { daemon, peer } = await startWithPeer();
  const call = peer.place(1, 'A');
  await until(() => call.answeredAt);
  await daemon.stop();
  command(daemon, 'backup', copy);
  command(daemon, 'restore', copy);
  await daemon.restart();
  expect((await daemon.get('/v1/calls')).calls).toMatchObject([{ calling: call.calling }]);
});

test('a crash is no rewind: numbers go on by one', async () => {
  const { daemon, peer } = await startWithPeer();
  await makeCalls(peer, 2);
  await daemon.stop('SIGKILL');
  await daemon.restart();
  await makeCalls(peer, 1);
  expect((await daemon.get('/v1/cdrs')).next).toBe(3);
});

test('the backlog counts records, and not the numbers that a rewind skips', async () => {
  const [folder, moved] = [scratchFolder(), scratchFolder()];
  const first = open(folder);
  await first.add(numbered(3));
  await first.close();
  copyFolder(folder, moved);
  const second = open(moved);
  expect(second.records.backlog(0).count).toBe(3);
  await second.add(['a', 'b']);
  expect([0, 2, 3].map((cursor) => second.records.backlog(cursor).count)).toEqual([5, 3, 2]);
});

describe('a damaged store is refused at start, with what to do', () => {
  async function stored(count: number, fields = {}) {
    const folder = scratchFolder();
    const storage = open(folder);
    for (const id of numbered(count)) storage.journal.closeCall(record({ id, ...fields }));
    await storage.close();
    const [file, copy] = [folder, scratchFolder()].map((it) => join(it, 'revgate.db'));
    fs.copyFileSync(file, copy);
    fs.writeFileSync(join(copy, '../revgate.mark'), '');
    return copy;
  }

  function overwrite(file: string, at: number, octets: Buffer) {
    const handle = fs.openSync(file, 'r+');
    fs.writeSync(handle, octets, 0, octets.length, at);
    fs.closeSync(handle);
  }

  const half = (file: string) => fs.statSync(file).size / 2;
  const start = (file: string) => () => open(join(file, '..'));

  test.each([
    ['cut short', (file) => fs.truncateSync(file, half(file))],
    ['empty', (file) => fs.truncateSync(file)],
    ['with lost pages', (file) => overwrite(file, half(file), Buffer.alloc(16_384))],
    [
      'with a spoilt record',
      (file) => overwrite(file, fs.readFileSync(file).indexOf('"id":"r700"'), Buffer.from('{{{')),
    ],
  ])('%s', async (_how, damage) => {
    const file = await stored(1000);
    damage(file);
    expect(start(file)).toThrow(/revgate.db is damaged: .* "revgate restore"/);
  });

  test.each([
    ['a saved call', "INSERT INTO calls VALUES ('a', '[1,{{{')"],
    ['a cursor', "INSERT INTO kept VALUES ('export', 'files', '{{{')"],
    ['the time of its last commit', "UPDATE state SET pulse = '{{{'"],
  ])('with %s spoilt', async (_what, spoil) => {
    const file = await stored(1);
    const db = new Connection(file);
    db.exec(spoil);
    db.close();
    expect(start(file)).toThrow(/revgate.db is damaged: .* "revgate restore"/);
    fs.truncateSync(file, 200 << 20);
    expect(start(file)).toThrow('revgate.db is damaged');
  });

  test('too large to read through, and without some of its newest pages', async () => {
    const file = await stored(1000);
    const { size } = fs.statSync(file);
    fs.truncateSync(file, 200 << 20);
    overwrite(file, size - 5 * 8192, Buffer.alloc(8192));
    expect(start(file)).toThrow('revgate.db is damaged');
  });

  test('a copy beside the old log, which `restore` then takes unharmed', async () => {
    const copy = join(scratchFolder(), 'copy.db');
    const { daemon, peer } = await startWithPeer();
    await makeCalls(peer, 5);
    vacuumInto(daemon, copy);
    await makeCalls(peer, 30);
    await daemon.stop('SIGKILL');
    fs.copyFileSync(copy, storeOf(daemon));
    expect(command(daemon, 'run')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('move the -wal and -shm files away'),
    });
    expect(command(daemon, 'backup', scratchFolder())).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('move the -wal and -shm files away'),
    });
    expect(command(daemon, 'restore', storeOf(daemon)).stdout).toContain('Restored 5 records');
    await daemon.restart();
    expect(await daemon.records()).toHaveLength(5);
  });
});
