import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { KINDS, type Kind } from '../../src/cli/lab/kinds.js';
import { Rota } from '../../src/cli/lab/rota.js';
import type { CallRecord } from '../../src/billing/charging/record.js';
import { requests } from '../services/rev/support.js';
import { jsonLines, MAIN, revgate, scratchFolder } from '../support/cli.js';
import { hasTshark, tshark } from '../support/outside.js';
import { until } from '../signalling/transport/support.js';

describe('revgate lab --once', () => {
  const folder = mkdtempSync(join(tmpdir(), 'revgate-'));
  const capture = join(folder, 'lab.pcap');
  let run: ReturnType<typeof revgate>;
  let records: CallRecord[];

  beforeAll(() => {
    run = revgate(['lab', '--once', '--pcap', capture]);
    records = jsonLines(run.stdout);
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  test('plays every case in each mode, and gives advice of charge', () => {
    expect([run.status, run.stderr]).toEqual([
      0,
      expect.stringMatching(/AOC-S, .*AOC-D .*AOC-E 0\.05\d/),
    ]);
    for (const role of ['originating', 'destination']) {
      const seen = records.filter((record) => record.role === role).flatMap(requests);
      const cases = ['A', 'B-calling', 'B-called', 'C', 'D'];
      expect(seen).toEqual(
        expect.arrayContaining(cases.flatMap((it) => [`${it} transfer`, `${it} no-transfer`])),
      );
    }
  });

  test('plays every case between SIP phones too', () => {
    const bySip = records.filter((record) => JSON.stringify(record).includes('"trunk":"phones"'));
    const cases = ['A', 'B-calling', 'B-called', 'C', 'D'];
    expect(bySip.flatMap(requests)).toEqual(cases.flatMap((it) => Array(2).fill(`${it} transfer`)));
  });

  test('its capture gives revgate cdr the payers that the exchanges recorded', () => {
    // No signalling says that a card pays: to all but its own exchange, the calling side does.
    const picture = (record: CallRecord) =>
      [
        record.calling,
        requests(record),
        record.charges.map((it) => [it.payer.replace('card', 'calling'), it.billedBy]),
      ].join();
    const observed = jsonLines(revgate(['cdr', capture]).stdout)
      .map(picture)
      .sort();
    for (const node of ['london', 'leeds']) {
      expect(
        records
          .filter((record) => record.node === node)
          .map(picture)
          .sort(),
      ).toEqual(observed);
    }
  });

  test.skipIf(!hasTshark)('tshark finds nothing malformed in it', () => {
    const faults = '_ws.malformed or _ws.expert.severity >= warning';
    expect(tshark('-r', capture, '-o', 'sctp.checksum:CRC-32C', '-Y', faults)).toBe('');
    const iams = tshark('-r', capture, '-Y', 'isup.message_type == 1').trim().split('\n');
    expect(iams).toHaveLength(records.length / 2);
  });
});

test('a call that outlasts a round is not joined by another of its kind', async () => {
  const rota = new Rota(KINDS);
  const played: Kind[] = [];
  const play = (kind: Kind) => {
    played.push(kind);
    return 'card' in kind.body ? new Promise(() => {}) : Promise.resolve();
  };
  for (let turn = 0; turn < 3 * KINDS.length; turn++) {
    void rota.playNext(play);
    await new Promise(setImmediate);
  }
  expect(played.filter(({ body }) => 'card' in body)).toHaveLength(1);
  expect(played.filter(({ name }) => name === 'plain').length).toBeGreaterThanOrEqual(3);
});

test('revgate lab serves records and metrics, beyond loopback behind a token, until it is interrupted', async () => {
  const lab = spawn(process.execPath, [MAIN, 'lab', '--host', '0.0.0.0', '--port', '0']);
  onTestFinished(() => void lab.kill('SIGKILL'));
  let output = '';
  lab.stdout.on('data', (text) => (output += text));
  await until(() => output.includes('billed by'));
  const urlOf = (route: string) => output.match(new RegExp(`http://127\\S+${route}`))![0];
  const headers = { authorization: `Bearer ${/token, is (\w+)/.exec(output)![1]}` };
  const read = async (route: string) => (await fetch(urlOf(route), { headers })).text();
  expect((await fetch(urlOf('/v1/cdrs'))).status).toBe(401);
  expect(JSON.parse(await read('/v1/cdrs')).records[0]).toMatchObject({ v: 1, node: 'london' });
  expect(await read('/metrics')).toMatch(
    /^revgate_isup_messages_total\{direction="out",type="IAM"\} [1-9]/m,
  );
  lab.kill('SIGINT');
  expect(await once(lab, 'close')).toEqual([0, null]);
});

test('a capture that cannot be written is refused', () => {
  const { status, stderr } = revgate(['lab', '--once', '--pcap', join(MAIN, 'lab.pcap')]);
  expect([status, stderr]).toEqual([2, expect.stringContaining('cannot write the capture')]);
});

test('the lab leaves no folder behind when its reader goes away', async () => {
  const env = { ...process.env, TMPDIR: scratchFolder() };
  const lab = spawn(process.execPath, [MAIN, 'lab', '--port', '0'], { env });
  onTestFinished(() => void lab.kill('SIGKILL'));
  await once(lab.stdout, 'data');
  expect(readdirSync(env.TMPDIR)).toHaveLength(1);
  lab.stdout.destroy();
  expect(await once(lab, 'close')).toEqual([0, null]);
  expect(readdirSync(env.TMPDIR)).toEqual([]);
});
