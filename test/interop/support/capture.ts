import { join } from 'node:path';
import { expect } from 'vitest';
import { tshark } from '../../support/outside.js';
import type { Host } from './program.js';

/** Captures what a pcap filter matches on a host. The function it gives stops, and names the file. */
export async function startCapture(host: Host, filter = 'sctp') {
  const file = join(host.folder, `${crypto.randomUUID()}.pcap`);
  const options = ['-i', 'any', '-Z', 'root', '--immediate-mode', '-s', '4096', '-B', '16384'];
  const tcpdump = host.start(['tcpdump', ...options, '-w', file, filter]);
  await tcpdump.prints(/listening on/);
  return async () => {
    await tcpdump.kill('SIGTERM');
    return file;
  };
}

/** tshark finds no fault in any packet, and every DATA chunk is M3UA on a fitting stream. */
export function expectWellFormed(file: string, leastIsupPackets: number, checksum = 'CRC-32C') {
  const options = [
    '-r',
    file,
    '-o',
    `sctp.checksum:${checksum}`,
    '-o',
    'sctp.tsn_analysis:FALSE',
    '-d',
    'udp.port==2905,sctp',
  ];
  const faults = [
    '_ws.malformed',
    '_ws.expert.severity >= error',
    'sctp.checksum.status == 0',
    'sctp.data_payload_proto_id ~= 3',
    'isup && sctp.data_sid === 0',
  ];
  expect(tshark(...options, '-Y', faults.map((fault) => `(${fault})`).join(' || '))).toBe('');
  const isup = tshark(...options, '-Y', 'isup', '-T', 'fields', '-e', 'frame.number');
  expect(isup.trim().split('\n').length).toBeGreaterThanOrEqual(leastIsupPackets);
}
