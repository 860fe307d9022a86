/** A table or a stream that is dropped, locked, thinned out or behind TLS. */
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { TABLE, VIEWS } from '../../../src/records/export/postgres-schema.js';
import { configured, eventually, numbered, open } from '../../records/store/storage.js';
import { certificate } from '../../support/certificate.js';
import { scratchFolder } from '../../support/cli.js';
import { startNats, startPostgres } from './servers.js';

const sortedIds = (records) => records.map(({ id }) => id).sort();

async function send(folder: string, keys: object, ids: string[]) {
  const storage = open(folder, keys);
  await storage.add(ids);
  await storage.exported();
  await storage.close();
}

const DESTINATIONS = {
  async postgres() {
    const { url, query, records } = await startPostgres();
    const drop = 'DROP TABLE revgate_records CASCADE;';
    return {
      config: { url },
      records,
      drop: () => query(drop),
      remake: () => query(drop + TABLE),
      empty: () => query('TRUNCATE revgate_records'),
    };
  },
  async nats() {
    const { servers, manage, records } = await startNats(1);
    const drop = () => manage(({ streams }) => streams.delete('REVGATE'));
    // The shortest window, so that the server's memory of ids hides no repeat.
    const stream = { name: 'REVGATE', subjects: ['revgate.records.>'], duplicate_window: 1e8 };
    return {
      config: { servers },
      records,
      drop,
      remake: () => drop().then(() => manage(({ streams }) => streams.add(stream))),
      empty: () => manage(({ streams }) => streams.purge('REVGATE')),
    };
  },
};

test.each(Object.keys(DESTINATIONS))(
  '%s: a destination that is made anew gets all that the store holds, and a period can be sent again',
  async (kind) => {
    const destination = await DESTINATIONS[kind]();
    const keys = { export: { [kind]: destination.config } };
    const { folder, run } = configured('export', `export: ${JSON.stringify(keys.export)}`);
    let storage = open(folder, keys);
    const expectAll = async () => {
      const ids = storage.ids().sort();
      await eventually(async () => expect(sortedIds(await destination.records())).toEqual(ids));
      await storage.exported();
    };
    await storage.add(numbered(11));
    await expectAll();

    await destination.drop();
    await storage.store([{ id: 'later', releasedAt: '2026-01-06T00:00:00.000Z' }]);
    await expectAll();
    expect(storage.lines.map(({ msg }) => msg)).toContain(
      'the destination has lost records, which are sent again',
    );
    // With no new record to give it away.
    await destination.drop();
    await expectAll();
    // By somebody else, while the daemon is down.
    await storage.close();
    await destination.remake();
    storage = open(folder, keys);
    await expectAll();

    // Rows and messages that were removed may have been used up, so they come only when asked for.
    await destination.empty();
    const sent = run('--resend', kind, '--from', '2026-01-06');
    expect(sent).toMatchObject({ status: 0, stdout: `Sent 1 record to export.${kind}.\n` });
    await storage.add(['last']);
    await storage.exported();
    expect(sortedIds(await destination.records())).toEqual(['last', 'later']);
  },
);

test('PostgreSQL: a table with no key gets nothing until it has one, as while a dump is loaded', async () => {
  const { url, query, records } = await startPostgres();
  const storage = open(scratchFolder(), { export: { postgres: { url } } });
  await storage.add(['a', 'b']);
  await storage.exported();
  await query(`CREATE TABLE copy AS TABLE revgate_records;
    DROP TABLE revgate_records CASCADE; ALTER TABLE copy RENAME TO revgate_records`);
  await eventually(() => expect(storage.lines.at(-1).reason).toContain('no primary key'), 10_000);
  await storage.add(['c']);
  await query('ALTER TABLE revgate_records ADD PRIMARY KEY (id)');
  await eventually(async () => expect(sortedIds(await records())).toEqual(['a', 'b', 'c']));
});

test('PostgreSQL: either view is made again if it is absent', async () => {
  const { url, query } = await startPostgres();
  const folder = scratchFolder();
  for (const view of ['revgate_calls', 'revgate_charges']) {
    await query(`${TABLE} ${VIEWS} DROP VIEW ${view}`);
    const storage = open(folder, { export: { postgres: { url } } });
    await storage.add([view]);
    await storage.exported();
    await storage.close();
    expect(await query(`SELECT id FROM ${view}`)).toContainEqual({ id: view });
  }
});

test('NATS: a shared stream that has gone back is filled in, though another daemon came first', async () => {
  const nats = await startNats(1);
  const keys = { export: { nats: { servers: nats.servers } } };
  const [folder, neighbour, copy] = [scratchFolder(), scratchFolder(), scratchFolder()];
  async function whileDown(action: () => void) {
    await nats.nodes[0].kill();
    action();
    nats.nodes[0].start();
    await nats.info();
  }
  const disk = join(nats.folder, '0');
  await send(folder, keys, ['a']);
  await whileDown(() => cpSync(disk, copy, { recursive: true }));
  await send(folder, keys, ['b', 'c']);
  await whileDown(
    () => (rmSync(disk, { recursive: true }), cpSync(copy, disk, { recursive: true })),
  );
  await send(neighbour, keys, ['x', 'y', 'z']);
  await send(folder, keys, ['d']);
  expect(sortedIds(await nats.records())).toEqual('abcdxyz'.split(''));
});

test('NATS: a new stream is known for one, though it has a neighbour’s records and a resent period', async () => {
  const nats = await startNats(1);
  const keys = { export: { nats: { servers: nats.servers } } };
  const { folder, run } = configured('export', `export: ${JSON.stringify(keys.export)}`);
  const storage = open(folder, keys);
  await storage.store([{ id: 'a' }, { id: 'b', releasedAt: '2026-01-06T00:00:00.000Z' }]);
  await storage.exported();
  await storage.close();
  await nats.manage(({ streams }) => streams.delete('REVGATE'));
  await send(scratchFolder(), keys, ['x', 'y']);
  run('--resend', 'nats', '--from', '2026-01-06');
  await send(folder, keys, ['c']);
  expect(sortedIds(await nats.records())).toEqual('abcxy'.split(''));
});

test('NATS: a stream that was made with other subjects is named as the fault', async () => {
  const { servers, manage } = await startNats(1);
  await manage(({ streams }) => streams.add({ name: 'REVGATE', subjects: ['other.>'] }));
  const { add, lines } = open(scratchFolder(), { export: { nats: { servers } } });
  await add(['a']);
  await eventually(() => expect(lines.at(-1).reason).toMatch(/REVGATE .* revgate\.records\.>/));
});

test('PostgreSQL: the server gives up on a locked table, so no backend is left waiting', async () => {
  const { url, query, records } = await startPostgres();
  const storage = open(scratchFolder(), { export: { postgres: { url } } });
  await storage.add(['a']);
  await storage.exported();
  const locker = new pg.Client(url).on('error', () => {});
  await locker.connect();
  onTestFinished(() => locker.end());
  await locker.query('BEGIN; LOCK revgate_records');
  await storage.add(['b']);
  const waiting = () => query('SELECT pid FROM pg_locks WHERE NOT granted');
  const first = await eventually(async () => (await waiting())[0].pid);

  await eventually(async () => expect((await waiting())[0].pid).not.toBe(first));
  expect(await waiting()).toHaveLength(1);
  expect(storage.lines.at(-1).reason).toContain('lock timeout');
  expect(await storage.metric('revgate_export_up')).toBe(0);
  await locker.query('COMMIT');
  await storage.exported();
  expect(sortedIds(await records())).toEqual(['a', 'b']);
});

test('NATS: a certificate is checked against the address or the name that was given', async () => {
  const { cert, key } = certificate();
  const nats = await startNats(1, { cert_file: cert, key_file: key });
  const [address] = nats.servers.map((server) => server.replace('nats:', 'tls:'));
  const through = async (server: string, ca = cert) => {
    const storage = open(scratchFolder(), { export: { nats: { servers: [server], ca } } });
    await storage.add(['a']);
    return storage;
  };
  await (await through(address)).exported();
  expect(sortedIds(await nats.records())).toEqual(['a']);

  for (const [{ lines }, reason] of [
    [await through(address.replace('127.0.0.1', 'localhost')), /localhost.*cert/],
    [await through(address, certificate().cert), /self.signed/],
  ] as const) {
    await eventually(() => expect(lines[0].reason).toMatch(reason));
  }
});
