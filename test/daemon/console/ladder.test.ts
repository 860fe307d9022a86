import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { PcapWriter } from '../../../src/capture/write/writer.js';
import { interleaved } from '../../../src/daemon/console/server/ladder/messages.js';
import { ladderOf } from '../../../src/daemon/console/server/ladder/rungs.js';
import { withoutSecrets } from '../../../src/daemon/console/server/ladder/secrets.js';
import { scanTrace } from '../../../src/daemon/console/server/ladder/trace-scan.js';
import { encodeData } from '../../../src/signalling/m3ua/codec.js';
import { scratchFolder } from '../../support/cli.js';
import { hex } from '../../support/outside.js';

const START = Date.UTC(2020, 0, 5);
const ISUP = {
  IAM: '01 00 2001 0a 00 02 00 04 03 10 21 43',
  ANM: '09 00',
  REL: '0c 02 00 02 80 90',
  RLC: '10 00',
};
const CIRCUIT = { own: 1, peer: 2, ni: 2, cic: 7, variant: 'itu' };
const HERE = { address: '2001:db8::1', port: 5060 };
const THERE = { address: '2001:db8::2', port: 5060 };

/** A line is a time and then `IAM>`, sent on the circuit; `IAM<8`, received on CIC 8; or `>text`. */
async function traceOf(lines: [ms: number, what: string][], options = {}) {
  const path = join(scratchFolder(), 'trace.pcap');
  const writer = new PcapWriter({ path, onError: expect.unreachable, ...options });
  for (const [ms, what] of lines) {
    const [, type, arrow, rest] = /^([A-Z]*)([<>])(.*)$/s.exec(what)!;
    const [from, to, opc, dpc] = arrow === '>' ? [HERE, THERE, 1, 2] : [THERE, HERE, 2, 1];
    if (!type) {
      writer.writeDatagram(START + ms, from, to, Buffer.from(rest));
      continue;
    }
    const data = Buffer.concat([Buffer.of(Number(rest || 7), Number(rest) >> 8), hex(ISUP[type])]);
    writer.write(START + ms, from, to, 1, encodeData({ opc, dpc, si: 5, ni: 2, sls: 0, data }));
  }
  await writer.close();
  return path;
}

async function scan(paths: string[], seized: number, released: number | null, more = {}) {
  const messages = await scanTrace({
    paths,
    call: { seizedAt: new Date(START + seized).toISOString() },
    circuits: [{ ...CIRCUIT, leg: 'outgoing' }],
    seizedAt: START + seized,
    releasedAt: released === null ? null : START + released,
    ...more,
  });
  return ladderOf({ messages, source: 'trace' }).rungs.map(
    ({ at, name, sent }) => `${at - START} ${name}${sent ? '>' : '<'}`,
  );
}

function call(from: number, to: number): [number, string][] {
  return [
    [from, 'IAM>'],
    [from + 1, 'ANM<'],
    [to, 'REL>'],
    [to + 1, 'RLC<'],
  ];
}

function told(lines: [number, string][]) {
  return lines.map((line) => line.join(' '));
}

function sip(start: string, method: string, callId: string, rest = '\r\n') {
  const headers = `Via: SIP/2.0/UDP a;branch=z9hG4bK1\r\nFrom: <sip:1@a>\r\nTo: <sip:2@b>`;
  return `${start}\r\n${headers}\r\nCall-ID: ${callId}\r\nCSeq: 1 ${method}\r\n${rest}`;
}

describe('the trace', () => {
  test("has both legs of a call from ITU's CICs to Japan's", async () => {
    const path = await traceOf([
      [0, 'IAM<'],
      [1, 'IAM>9'],
      [2, 'IAM>4105'],
    ]);
    const circuits = [
      { ...CIRCUIT, leg: 'incoming' },
      { ...CIRCUIT, leg: 'outgoing', cic: 4105, variant: 'japan' },
    ];
    expect(await scan([path], 0, null, { circuits })).toEqual(['0 IAM<', '2 IAM>']);
  });

  test('tells apart the calls that follow each other on one circuit', async () => {
    const calls = [call(0, 5), call(10, 15), call(20, 25)];
    const path = await traceOf([...calls.flat(), [27, 'IAM>8'], [30, 'IAM>']]);
    for (const lines of calls) {
      expect(await scan([path], lines[0][0], lines[2][0])).toEqual(told(lines));
    }
    expect(await scan([path], 24, null)).toEqual(['30 IAM>']);
    expect(await scan([path], 5000, 6000)).toEqual([]);
  });

  test('finds an IAM that waited, though another call had the circuit meanwhile', async () => {
    const late = call(4000, 9000);
    const path = await traceOf([...call(100, 2000), ...late]);
    expect(await scan([path], 0, 9000)).toEqual(told(late));
  });

  test('goes on through a dual seizure', async () => {
    const lines = call(0, 9).toSpliced(1, 0, [0, 'IAM<']);
    expect(await scan([await traceOf(lines)], 0, 9)).toEqual(told(lines));
  });

  test('is read across its files, of which some are missing or damaged', async () => {
    const path = await traceOf(call(0, 5), { maxBytes: 250, files: 5 });
    appendFileSync(`${path}.1`, Buffer.alloc(40, 0xff));
    const paths = [`${path}.4`, `${path}.3`, `${path}.2`, `${path}.1`, path];
    expect(await scan([path], 0, 5)).toEqual([]);
    expect(await scan(paths, 0, 5)).toEqual(told(call(0, 5)));
  });

  test("gives a call's dialog and its gateway's commands, each the right way round", async () => {
    const path = await traceOf([
      [0, `<${sip('INVITE sip:2@b SIP/2.0', 'INVITE', 'ours')}`],
      [1, `<${sip('INVITE sip:2@b SIP/2.0', 'INVITE', 'other')}`],
      [2, '>CRCX 11 ds/7@mgw MGCP 1.0\r\nM: recvonly\r\n'],
      [3, '>CRCX 12 ds/8@mgw MGCP 1.0\r\n'],
      [4, '<200 11 OK\r\n'],
      [5, '<200 12 OK\r\n'],
      [6, `>${sip('SIP/2.0 200 OK', 'INVITE', 'ours')}`],
      [7, `>${sip('BYE sip:1@a SIP/2.0', 'BYE', 'ours')}`],
    ]);
    const legs = {
      incoming: { trunk: 's', cic: null, callId: 'ours' },
      outgoing: { trunk: 't', cic: 7 },
    };
    expect(await scan([path], 0, 7, { call: legs, endpoint: 'ds/7@mgw' })).toEqual([
      '0 INVITE<',
      '2 CRCX>',
      '4 200 CRCX<',
      '6 200 INVITE>',
      '7 BYE>',
    ]);
  });
});

test('within a millisecond, a message comes after the one that caused it', () => {
  const isup = { protocol: 'isup', leg: 'incoming' };
  const text = { protocol: 'sip', leg: 'outgoing' };
  const messages = [
    { ...isup, at: START, sent: false, name: 'IAM' },
    { ...isup, at: START + 1, sent: true, name: 'ACM' },
    { ...text, at: START, sent: true, name: 'INVITE' },
    { ...text, at: START + 1, sent: false, name: '180' },
  ];
  expect(interleaved(messages).map(({ name }) => name)).toEqual(['IAM', 'INVITE', '180', 'ACM']);
});

test.each([
  'Authorization: Digest response="s3cret"\r\n\r\n',
  'proxy-authorization : Digest username="a",\r\n response="s3cret"\r\n\r\n',
  'Content-Type: application/sdp\r\n\r\nv=0\r\na=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:s3cret\r\n',
  'Content-Type: application/sdp\r\n\r\nv=0\r\nk=clear:s3cret\r\n',
  'Content-Type: application/dtmf-relay\r\n\r\nSignal=s3cret\r\nDuration=160\r\n',
  'Content-Type: application/dtmf\r\n\r\ns3cret',
])('a secret is hidden, and its message keeps its length: %j', (rest) => {
  const text = sip('INFO sip:2@b SIP/2.0', 'INFO', 'ours', rest);
  const shown = withoutSecrets({ protocol: 'sip', text }).text;
  expect(shown).not.toContain('s3cret');
  expect(shown).toHaveLength(text.length);
  expect(shown).toContain('Call-ID: ours\r\n');
});
