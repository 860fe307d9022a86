import * as fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { ACCEPTOR_ID, CARD, ISSUER_ID } from '../../services/itcc/support.js';
import { until } from '../../signalling/transport/support.js';
import { jsonLines, revgate, scratchFolder } from '../../support/cli.js';
import { startPair } from '../../support/daemon.js';
import { ACCEPTS, CALLER } from '../../support/network.js';
import { numbered, open } from '../store/storage.js';

const CARDS = fileURLToPath(new URL('../../../config/cards.csv', import.meta.url));

function node(keys = '') {
  const folder = scratchFolder();
  const config = join(folder, 'revgate.yaml');
  fs.writeFileSync(config, `node: { name: london, pointCode: 1 }\n${keys}`);
  const run = (...args: string[]) => revgate([...args, '--config', config]);
  return { folder, dataDir: join(folder, 'data'), run };
}

/** A node with three records and two cards, whose store is still in use. */
async function backedUp(keys?: string) {
  const source = node(keys);
  const storage = open(source.dataDir);
  await storage.add(numbered(3));
  source.run('cards', 'import', CARDS);
  const backup = join(scratchFolder(), 'backup');
  return { ...source, storage, backup, told: source.run('backup', backup).stdout };
}

const refused = (text: string) => ({ status: 2, stderr: expect.stringContaining(text) });

test('a backup has the records, the cards and a key that is kept with them', async () => {
  const { backup, told, run } = await backedUp();
  expect(told).toMatch(
    /3 records, 0 calls in progress and the cards.\nThe card key is in the backup/,
  );
  expect(fs.readdirSync(backup)).toEqual(['backup.json', 'cards.db', 'cards.key', 'revgate.db']);
  expect(fs.statSync(join(backup, 'cards.key')).mode & 0o777).toBe(0o600);
  expect(run('backup', backup)).toMatchObject(refused('needs a new or empty folder'));
  expect(run('restore', backup)).toMatchObject(refused('is in use by another revgate'));

  const other = node();
  expect(other.run('restore', backup).stdout).toMatch(/Restored 3 records.* as london had them at/);
  expect(other.run('export').stdout).toBe(run('export').stdout);
  expect(other.run('cards', 'list').stdout).toBe(run('cards', 'list').stdout);
});

test('a key that is kept apart stays out, and a restore asks for that very key', async () => {
  const keys = 'itcc: { keyFile: secret.key }';
  const { backup, told, folder } = await backedUp(keys);
  expect(told).toContain(`not in the backup: keep a copy of ${join(folder, 'secret.key')}`);
  expect(fs.readdirSync(backup)).not.toContain('cards.key');

  const other = node(keys);
  expect(other.run('restore', backup)).toMatchObject(refused('cannot be read without it'));
  fs.writeFileSync(join(other.folder, 'secret.key'), 'x'.repeat(32));
  expect(other.run('restore', backup)).toMatchObject(refused('under another key'));
  expect(fs.readdirSync(other.dataDir)).toEqual(['revgate.lock']);
  fs.copyFileSync(join(folder, 'secret.key'), join(other.folder, 'secret.key'));
  expect(other.run('restore', backup).status).toBe(0);
});

test('a backup that could not be restored says so, and names the file', async () => {
  const { run, dataDir } = await backedUp();
  const failed = (text: RegExp) => ({ status: 1, stderr: expect.stringMatching(text) });
  const key = join(dataDir, 'cards.key');
  fs.writeFileSync(key, 'x'.repeat(32));
  expect(run('backup', scratchFolder())).toMatchObject(failed(/will refuse.*under another key/));
  fs.rmSync(key);
  expect(run('backup', scratchFolder())).toMatchObject(failed(/will refuse.*cards\.key/));
  fs.truncateSync(join(dataDir, 'cards.db'), 10_000);
  expect(run('backup', scratchFolder())).toMatchObject(failed(/cards\.db.*malformed/));
});

test('a copy that is not sound changes nothing, and a sound one sets the old files aside', async () => {
  const { backup, storage, run, dataDir } = await backedUp();
  await storage.add(['later']);
  await storage.close();
  const spoilt = (spoil: (copy: string) => void) => {
    const copy = scratchFolder();
    fs.cpSync(backup, copy, { recursive: true });
    spoil(copy);
    return run('restore', copy);
  };
  const store = fs.readFileSync(join(backup, 'revgate.db'), 'latin1');
  const altered = Buffer.from(store.replace('60000', '90000'), 'latin1');
  expect([
    spoilt((copy) => fs.writeFileSync(join(copy, 'revgate.db'), altered)),
    spoilt((copy) => fs.rmSync(join(copy, 'cards.db'))),
    spoilt((copy) => fs.truncateSync(join(copy, 'backup.json'), 20)),
    run('restore', join(backup, 'cards.db')),
    run('restore', CARDS),
    run('restore', join(backup, 'none')),
  ]).toMatchObject(
    [
      'checksum',
      'lacks cards.db',
      'json is damaged',
      'not a store',
      'not a database',
      'no backup',
    ].map(refused),
  );
  expect(jsonLines(run('export').stdout)).toHaveLength(4);

  const [, replaced] = /before is in (\S+):/.exec(run('restore', backup).stdout)!;
  expect(jsonLines(run('export').stdout)).toHaveLength(3);
  expect(run('restore', replaced).stdout).toContain('Restored 4 records');
  expect(fs.readdirSync(dataDir)).not.toContain('.restore');
});

test('a daemon refuses a folder whose restore was cut short, and damaged cards', async () => {
  const { backup, storage, run, dataDir } = await backedUp();
  await storage.close();
  fs.writeFileSync(join(dataDir, 'revgate.restoring'), '');
  expect(run('run')).toMatchObject(refused('run "revgate restore" again'));
  expect(run('backup', scratchFolder())).toMatchObject(refused('run "revgate restore" again'));
  run('restore', backup);
  for (const length of [10_000, 0]) {
    fs.truncateSync(join(dataDir, 'cards.db'), length);
    expect(run('run')).toMatchObject(refused('cards.db is damaged'));
  }
});

test('a partner’s card call that was up at the backup is counted once by its issuer', async () => {
  const header = 'partner,role,currency,pointCode\n';
  const files = {
    'issuer.csv': `${header}${ISSUER_ID},issuer,EUR,2`,
    'acceptor.csv': `${header}${ACCEPTOR_ID},acceptor,EUR,1`,
    'tariffs.csv': 'prefix,currency,price,per,step\n1632,EUR,0.01,1s,1s\n',
  };
  const acceptor = { itcc: { id: ACCEPTOR_ID, agreements: 'issuer.csv' }, tariffs: 'tariffs.csv' };
  const [one, two] = await startPair([acceptor, { itcc: { agreements: 'acceptor.csv' } }], 'tcp', {
    files,
  });
  const backup = scratchFolder();
  revgate(['cards', 'import', CARDS, '--config', two.configFile]);
  const { body } = await one.post('/v1/calls', { calling: CALLER, called: ACCEPTS, card: CARD });
  const { answeredAt } = await one.call({ state: 'answered' });
  revgate(['backup', backup, '--config', one.configFile]);
  const backedUpMs = Date.now() - Date.parse(answeredAt);
  await until(async () => (await one.get(`/v1/calls/${body.id}`)).durationMs > backedUpMs + 1000);
  await one.post(`/v1/calls/${body.id}/release`);
  await until(() => two.metric('revgate_card_dispositions_total', 'confirmed'));
  await one.stop();

  revgate(['restore', backup, '--config', one.configFile]);
  await one.restart();
  await one.ready();
  expect(await one.records(1)).toMatchObject([{ id: body.id, missing: ['end'] }]);
  await until(async () => (await one.metric('revgate_card_dispositions_queued')) === 0);
  expect(jsonLines(revgate(['cards', 'usage', '--config', two.configFile]).stdout)).toHaveLength(1);
  expect(one.output).toContain('a restored card call is not reported to its issuer again');
}, 180_000);
