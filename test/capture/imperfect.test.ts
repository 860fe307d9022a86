/** Captures as people really have them. tshark says what each input holds. */
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { jsonLines, revgate, scratchFolder } from '../support/cli.js';
import { hasCommand, hasShared, hasTshark, shared, tshark } from '../support/outside.js';
import * as b from './build.js';
import { recordsIn, saved } from './read.js';
import { NATIONAL, nationalCall, nationalCapture } from './samples.js';
import { carry, fileOf, ISUP, plainCall, sent, WIRES } from './traffic.js';

const HOUR = 3_600_000;
const SCTP = 'M3UA over SCTP';
const E1 = 'MTP2, an interface each way';

/** One field of each ISUP message, after making sure that no packet is malformed. */
function byTshark(path: string, field: string, ...options: string[]) {
  const fields = ['-Tfields', '-e_ws.malformed', `-e${field}`];
  const crc = '-omtp2.capture_contains_frame_check_sequence:FALSE';
  const rows = tshark('-r', path, crc, ...options, ...fields)
    .trimEnd()
    .split('\n');
  expect(rows.filter((row) => !row.startsWith('\t'))).toEqual([]);
  return rows.map((row) => row.slice(1)).join(' ');
}

/** The records of one capture, which holds messages of these types. */
function recordsOf(capture: Uint8Array, types?: string, ...options: string[]) {
  const paths = saved(scratchFolder(), [capture]);
  const seen = hasTshark && types ? byTshark(paths[0], 'isup.message_type', ...options) : types;
  expect(seen).toBe(types);
  return recordsIn(paths);
}

const fields = (records, ...keys: string[]) => records.map((it) => keys.map((key) => it[key]));
const billed = (records) => fields(records, 'durationMs', 'flags', 'missing');

describe('a hole', () => {
  const TWO_CALLS = [...plainCall(0, 60_000), ...plainCall(HOUR, 30_000)];
  const holed = (packets) => packets.toSpliced(3, 5);

  test.each(Object.keys(WIRES))('joins no calls in %s', async (wire) => {
    const later = [...TWO_CALLS, ...plainCall(HOUR + 60_000, 5000)];
    const options = wire === 'MTP2 annex A' ? ['-omtp2.use_extended_sequence_numbers:TRUE'] : [];
    // tshark knows no M3UA over TCP.
    const types = wire.endsWith('TCP') ? undefined : '1 6 9 12 16 1 6 9 12 16';
    options.push('-osctp.tsn_analysis:FALSE');
    const capture = fileOf(wire, holed(carry(wire, later)));
    const { records, summary } = await recordsOf(capture, types, ...options);
    expect(records[0]).toMatchObject({ durationMs: 0, flags: ['capture-gap'], missing: ['end'] });
    expect(records.slice(0, -1).every(({ flags }) => flags.includes('capture-gap'))).toBe(true);
    expect(billed(records).at(-1)).toEqual([5000, [], []]);
    expect(summary).toContain('gaps: 2 (');
  });

  test.each(['ERSPAN II', 'ERSPAN III'])("shows in %s's numbers alone", async (tunnel) => {
    const packets = TWO_CALLS.map((message, index) => {
      const packet = b.sctp(message.opc, b.chunk(0, b.m3ua(message)));
      return { ms: message.ms, data: b.TUNNELS[tunnel](b.ipv4(message.opc, 132, packet), index) };
    });
    const capture = b.pcap(1, holed(packets));
    const { records } = await recordsOf(capture, '1 6 9 12 16', '-osctp.tsn_analysis:FALSE');
    expect(billed(records)[0]).toEqual([0, ['capture-gap'], ['end']]);
  });

  test('in one direction cannot hide the end of a call, which is billed whole', async () => {
    const packets = carry(
      SCTP,
      [...plainCall(0, 60_000), ...plainCall(10_000, 5000, 8)].sort((x, y) => x.ms - y.ms),
    );
    const { records } = await recordsOf(
      fileOf(SCTP, packets.toSpliced(4, 1)),
      '1 6 9 1 9 12 16 12 16',
    );
    expect(billed(records)).toEqual([
      [5000, ['capture-gap'], []],
      [60_000, ['capture-gap'], []],
    ]);
  });

  test('that a retransmission fills is none', async () => {
    const opening = carry(SCTP, [sent(-5000, 2, '13'), ...plainCall(0, 60_000)]);
    opening.splice(2, 2, opening[3], { ...opening[2], ms: 1000 });
    const { records, summary } = await recordsOf(fileOf(SCTP, opening), '19 1 9 6 12 16');
    expect([records.length, records[0].flags, summary.includes('gap')]).toEqual([1, [], false]);
  });

  test.each([
    ['TSNs', 101, (msu) => b.ipv4(msu.opc, 132, b.sctp(0, b.chunk(0, b.m3ua(msu))))],
    ['FSNs', 140, (msu) => b.mtp2(msu, 0)],
  ])('is not seen in constant %s', async (_, linkType, wrap) => {
    const messages = [...plainCall(0, 1000), ...plainCall(3000, 1000), ...plainCall(HOUR, 1000)];
    const capture = b.pcap(
      linkType,
      messages.map((it) => ({ ms: it.ms, data: wrap(it) })),
    );
    expect(billed((await recordsOf(capture)).records)).toEqual(Array(3).fill([1000, [], []]));
  });
});

test('an ANM that is stored before its IAM', async () => {
  const [iam, acm, anm, ...rest] = carry(SCTP, plainCall(0, 60_000));
  const { records } = await recordsOf(fileOf(SCTP, [acm, anm, iam, ...rest]), '6 9 1 12 16');
  expect(billed(records)).toEqual([[60_000, [], []]]);
});

test('a case D result that is stamped before the ACM and the invoke', async () => {
  const [iam, acm, ...rest] = plainCall(0, 60_000);
  const messages = [iam, sent(29, 1, ISUP.grantB), acm, sent(30, 2, ISUP.askD), ...rest];
  const { records } = await recordsOf(fileOf(SCTP, carry(SCTP, messages)), '1 51 6 51 9 12 16');
  expect(records).toMatchObject([
    { flags: [], rev: [{ case: 'D' }], charges: [{ payer: 'called', fromMs: 0, toMs: 60_000 }] },
  ]);
});

test.each([-1990, -500, -100, 100, 1990])('a clock that is %d ms off', async (skewMs) => {
  const packets = carry(SCTP, plainCall(5000, 60_000))
    .map((it) => (it.opc === 2 ? { ...it, ms: it.ms + skewMs } : it))
    .sort((one, other) => one.ms - other.ms);
  const types = skewMs < 0 ? '6 9 1 16 12' : '1 6 9 12 16';
  const { records } = await recordsOf(fileOf(SCTP, packets), types);
  expect(billed(records)).toEqual([[expect.any(Number), [], []]]);
  expect(Math.abs(records[0].durationMs - 60_000)).toBeLessThanOrEqual(Math.abs(skewMs));
});

test.each([
  [1, '1 12'],
  [2, '6 9 16'],
])('only what point code %d sends', async (side, types) => {
  const packets = carry(E1, plainCall(0, 60_000)).filter(({ opc }) => opc === side);
  const { records, warnings } = await recordsOf(fileOf(E1, packets), types);
  expect(fields(records, 'flags')).toEqual([[['one-direction']]]);
  expect(warnings).toEqual([expect.stringContaining('only one direction of 1 call')]);
});

test.each([
  ['MTP2', (messages, hop) => carry('MTP2, both ways on one interface', messages, hop), 140],
  ['MTP3', (messages) => messages.map((it) => ({ ms: it.ms, data: b.mtp3(it) })), 141],
])('both sides of an STP on one interface of %s, with overlap dialling', async (_, wrap, type) => {
  const digits = ['5', '5', '0', '1', '0', '0'];
  const messages = [
    sent(0, 1, ISUP.iam('1715')),
    ...digits.map((digit, index) => sent(200 * (index + 1), 1, ISUP.sam(digit))),
    ...plainCall(1500, 60_000).slice(1),
  ];
  const packets = [0, 1]
    .flatMap((hop) =>
      wrap(
        messages.map((it) => ({ ...it, ms: it.ms + 3 * hop })),
        hop,
      ),
    )
    .sort((one, other) => one.ms - other.ms);
  const types = `1 1 ${'2 '.repeat(12)}6 6 9 9 12 12 16 16`;
  const { records } = await recordsOf(b.pcap(type, packets), types);
  expect(fields(records, 'called', 'durationMs', 'flags')).toEqual([['1715550100', 60_000, []]]);
});

describe.each([
  ['ansi', 'ANSI', 'ANSI'],
  ['china', 'China', 'Chinese ITU'],
  ['japan', 'Japan', 'Japan'],
])('the variant %s', (variant, title, standard) => {
  const numbers = { calling: '2079460001', called: '1632960002' };
  const whole = [{ ...NATIONAL[variant], ...numbers, durationMs: 10, cause: 16, missing: [] }];

  test('is detected, named and read on MTP2', async () => {
    const paths = saved(scratchFolder(), [nationalCapture(variant)]);
    const { records, summary, warnings } = await recordsIn(paths);
    expect([records, warnings]).toMatchObject([whole, []]);
    expect(summary).toContain(`variant: ${title}\n`);
    if (!hasTshark) return;
    const options = [`-omtp3.standard:${standard}`];
    if (variant === 'japan') options.push('-oisup.variant:Japan National Standard (TTC)');
    expect(byTshark(paths[0], 'isup.cic', ...options)).toBe(Array(5).fill(whole[0].cic).join(' '));
    expect(byTshark(paths[0], 'isup.called', ...options)).toBe(numbers.called);
  });

  test('is read in M3UA', async () => {
    const packets = nationalCall(variant).map((msu) => b.exported('m3ua', b.m3ua(msu)));
    expect((await recordsOf(b.pcap(252, packets))).records).toMatchObject(whole);
  });

  test('is not taken for ITU in silence', async () => {
    const { warnings } = await recordsIn(saved(scratchFolder(), [nationalCapture(variant)]), 'itu');
    expect(warnings).toContainEqual(expect.stringContaining('do not fit ITU'));
  });
});

test('a doubt between variants is told, and --variant settles it', () => {
  const [, acm, anm, rel] = nationalCall('china');
  const input = b.pcap(
    140,
    [acm, anm, rel].map((msu, fsn) => b.nationalMtp2('china', msu, fsn)),
  );
  expect(revgate(['cdr'], { input }).stderr).toContain(
    'may be ANSI or China, and was read as ANSI',
  );
  const { stderr } = revgate(['cdr', '--variant', 'china'], { input });
  expect([stderr.includes('warning'), stderr.includes('variant: China')]).toEqual([false, true]);
});

describe.skipIf(!hasShared || !hasCommand('editcap'))('the E1 of a call generator', () => {
  const LOAD = shared('captures/isup_load_generator.pcap');
  const cdr = (...paths: string[]) => revgate(['cdr', ...paths]);
  const run = (cwd: string, command: string, ...args: string[]) =>
    execFileSync(command, args, { cwd });

  test('in twelve files, in any order, with the whole and one of them again', () => {
    const folder = scratchFolder();
    run(folder, 'editcap', '-c', '439', LOAD, 'part');
    const parts = readdirSync(folder).map((name) => join(folder, name));
    const { stdout } = cdr(LOAD);
    const billedMs = jsonLines(stdout).reduce((sum, { durationMs }) => sum + durationMs, 0);
    expect([parts.length, Math.floor(billedMs / 1000)]).toEqual([12, 40_199]);
    expect(stdout).not.toMatch(/capture-gap|one-direction/);
    expect(cdr(...parts.toReversed()).stdout).toBe(stdout);
    const again = cdr(parts[5], LOAD, ...parts);
    expect(again.stdout).toBe(stdout);
    expect(again.stderr).toContain('is given twice, and is read once');
  });

  test.each([-0.5, 0.1, 1.9])('with one clock %d s off, on one interface', async (seconds) => {
    const folder = scratchFolder();
    for (const pc of [1, 2]) {
      tshark('-r', LOAD, '-Y', `mtp3.opc==${pc}`, '-w', join(folder, `pc${pc}`));
    }
    run(folder, 'editcap', '-t', String(seconds), 'pc2', 'off');
    run(folder, 'mergecap', '-F', 'pcap', '-w', 'both', 'pc1', 'off');
    const [clean, skewed] = await Promise.all(
      [LOAD, join(folder, 'both')].map(async (path) =>
        (await recordsIn([path])).records.sort((one, other) => one.cic - other.cic),
      ),
    );
    const keys = ['cic', 'calling', 'called', 'cause', 'releasedBy', 'flags', 'missing'];
    expect(fields(skewed, ...keys)).toEqual(fields(clean, ...keys));
    const isOff = ({ durationMs, charges }, at: number) =>
      charges.length !== clean[at].charges.length ||
      Math.abs(durationMs - clean[at].durationMs) > Math.abs(seconds) * 1000;
    expect(skewed.filter(isOff)).toEqual([]);
  });
});
