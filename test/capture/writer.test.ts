import { execFileSync } from 'node:child_process';
import {
  closeSync,
  constants,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  statSync,
} from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { crc32c } from '../../src/base/crc32c.js';
import { PcapWriter } from '../../src/capture/write/writer.js';
import { encodeData, encodeMessage } from '../../src/signalling/m3ua/codec.js';
import { scratchFolder } from '../support/cli.js';
import { EPOCH } from '../support/clock.js';
import { hasTshark, hex, tshark } from '../support/outside.js';

const A = { address: '192.0.2.1', port: 40_001 };
const B = { address: '192.0.2.2', port: 40_002 };
const ANM = encodeData({ opc: 1, dpc: 2, si: 5, ni: 2, sls: 7, data: hex('0700 09 00') });
const RECORD_LENGTH = 16 + 20 + 12 + 16 + ANM.length;

function open(options = {}, path = join(scratchFolder(), 'trace.pcap')) {
  const onError = vi.fn();
  return { path, onError, writer: new PcapWriter({ path, onError, ...options }) };
}

function fields(path, ...names) {
  const checks = ['-o', 'sctp.checksum:CRC-32C', '-o', 'ip.check_checksum:TRUE'];
  const output = tshark('-r', path, ...checks, '-Tfields', ...names.map((name) => `-e${name}`));
  return output.trimEnd().replaceAll('\t', ' ').split('\n');
}

test('CRC-32C has its published check value', () => {
  expect(crc32c(Buffer.from('123456789'), 0)).toBe(0xe3069283);
});

describe.skipIf(!hasTshark)('as tshark reads it', () => {
  test('checksums are right, and each direction counts its own TSNs', async () => {
    const { path, writer } = open();
    writer.write(EPOCH + 1.5, A, B, 8, ANM);
    writer.write(EPOCH + 2, B, A, 8, ANM);
    writer.write(EPOCH + 3, A, B, 8, ANM);
    await writer.close();
    const checks = ['ip.checksum.status', 'sctp.checksum.status', 'isup.cic', '_ws.expert'];
    const order = ['frame.time_epoch', 'ip.src', 'sctp.data_tsn_raw', 'sctp.data_ssn'];
    expect(fields(path, ...order, ...checks).map((line) => line.trim())).toEqual([
      '1767607200.001500000 192.0.2.1 1 0 1 1 7',
      '1767607200.002000000 192.0.2.2 1 0 1 1 7',
      '1767607200.003000000 192.0.2.1 2 1 1 1 7',
    ]);
  });

  test('IPv6, mixed families and a message too long for one packet', async () => {
    const { path, writer } = open();
    const beat = encodeMessage({ type: 'BEAT', heartbeatData: Buffer.alloc(65_520) });
    writer.write(EPOCH, { address: '2001:db8::a:1', port: 1 }, B, 1, ANM);
    writer.write(EPOCH, { address: 'fe80::1%lo', port: 1 }, { address: '::', port: 2 }, 0, beat);
    await writer.close();
    const names = ['ipv6.src', 'ipv6.dst', 'sctp.checksum.status', 'm3ua.message_class'];
    expect(fields(path, ...names)).toEqual([
      '2001:db8::a:1 ::ffff:192.0.2.2 1 1',
      'fe80::1 :: 1 ',
      'fe80::1 :: 1 3',
    ]);
  });
});

test('rotation keeps the newest files, each within its size', async () => {
  const { path, writer } = open({ maxBytes: 24 + 10 * RECORD_LENGTH, files: 3 });
  for (let count = 0; count < 95; count++) writer.write(EPOCH, A, B, 1, ANM);
  await writer.close();
  const folder = join(path, '..');
  const packets = (name) => (statSync(join(folder, name)).size - 24) / RECORD_LENGTH;
  expect(readdirSync(folder).map((name) => [name, packets(name)])).toEqual([
    ['trace.pcap', 5],
    ['trace.pcap.1', 10],
    ['trace.pcap.2', 10],
  ]);
});

test("a new run keeps the last run's trace, and an idle one is still a capture", async () => {
  const first = open({ files: 2 });
  first.writer.write(EPOCH, A, B, 1, ANM);
  await first.writer.close();
  await open({ files: 2 }, first.path).writer.close();
  expect(statSync(`${first.path}.1`).size).toBe(24 + RECORD_LENGTH);
  expect(statSync(first.path).size).toBe(24);
});

test.skipIf(!existsSync('/dev/full'))('a full disk costs packets and one report', async () => {
  const { writer, onError } = open({}, '/dev/full');
  for (const dropped of [1, 2]) {
    writer.write(EPOCH, A, B, 1, ANM);
    await expect.poll(() => writer.dropped, { timeout: 30_000 }).toBe(dropped);
  }
  await writer.close();
  expect(onError.mock.calls).toEqual([[expect.objectContaining({ code: 'ENOSPC' })]]);
});

describe('a named pipe', () => {
  function flooded() {
    const path = join(scratchFolder(), 'pipe');
    execFileSync('mkfifo', [path]);
    const opened = open({}, path);
    for (let count = 0; count < 20; count++) {
      opened.writer.write(EPOCH, A, B, 1, Buffer.alloc(60_000));
    }
    return opened;
  }

  test('gives all to a reader that comes late', async () => {
    const { path, writer } = flooded();
    await new Promise((resolve) => setTimeout(resolve, 50));
    const reading = readFile(path);
    await writer.close();
    expect([(await reading).length, writer.dropped]).toEqual([24 + 20 * 60_064, 0]);
  });

  test('with no reader is given up at the close', async () => {
    const { writer, onError } = flooded();
    await writer.close();
    expect(onError.mock.calls).toEqual([[expect.objectContaining({ code: 'ENXIO' })]]);
  });

  test('whose reader has stopped is given up at the close', async () => {
    const { path, writer, onError } = flooded();
    const reader = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    await writer.close();
    closeSync(reader);
    expect(onError.mock.calls).toEqual([[expect.objectContaining({ code: 'EAGAIN' })]]);
  });
});

test('writing resumes when the fault is gone', async () => {
  const folder = join(scratchFolder(), 'later');
  const { path, writer, onError } = open({}, join(folder, 'trace.pcap'));
  await expect.poll(() => onError.mock.calls.length, { timeout: 30_000 }).toBe(1);
  mkdirSync(folder);
  writer.write(EPOCH, A, B, 1, ANM);
  await writer.close();
  expect(statSync(path).size).toBe(24 + RECORD_LENGTH);
});

test('the queue is bounded while the disk lags', async () => {
  const { path, writer } = open();
  for (let count = 0; count < 200; count++) writer.write(EPOCH, A, B, 1, Buffer.alloc(60_000));
  await writer.close();
  expect(writer.dropped).toBe(60);
  expect(statSync(path).size).toBe(24 + 140 * 60_064);
});
