/** Builds captures layer by layer, with none of the code that reads them. */
import { hex } from '../support/outside.js';

export const T0 = Date.parse('2026-01-05T10:00:00.000Z');

export function join(...parts: (Buffer | number[])[]) {
  return Buffer.concat(parts.map((part) => Buffer.from(part)));
}

const be16 = (value: number) => [(value >> 8) & 0xff, value & 0xff];
const be32 = (value: number) => [...be16(value >>> 16), ...be16(value)];
const pad = (octets: Buffer) => join(octets, Buffer.alloc(-octets.length & 3));

export interface Msu {
  opc: number;
  dpc: number;
  data: Buffer;
}

/** One answered call on CIC 7, from 2079460001 to 1632960002. */
export const CALL: Msu[] = [
  [1, '01 00 2000 0a 00 02 09 07 0310 6123690020 0a 07 0313 0297640010 00'],
  [2, '06 1614 00'],
  [2, '09 00'],
  [1, '0c 02 00 02 8090'],
  [2, '10 00'],
].map(([opc, body]) => ({ opc: Number(opc), dpc: 3 - Number(opc), data: hex(`0700${body}`) }));

export function mtp3({ opc, dpc, data }: Msu) {
  return join([0x85], be32((7 << 28) | (opc << 14) | dpc).reverse(), data);
}

export function withCheckBits(unit: Buffer) {
  let crc = 0xffff;
  for (const octet of unit) {
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ ((crc ^ (octet >> bit)) & 1 ? 0x8408 : 0);
  }
  return join(unit, be16(~crc).reverse());
}

export function mtp2(msu: Msu, fsn: number, bsn = 0) {
  const body = mtp3(msu);
  return join([bsn, fsn & 0x7f, Math.min(body.length, 63)], body);
}

export function mtp2AnnexA(msu: Msu, fsn: number) {
  const body = mtp3(msu);
  return join([msu.opc & 1, 1, 0, 0, 0, 0], be16(fsn).reverse(), be16(body.length).reverse(), body);
}

function sigtran(kind: number, body: Buffer) {
  return join([1, 0], be16(kind), be32(8 + body.length), body);
}

const tlv = (tag: number, value: Buffer) => pad(join(be16(tag), be16(4 + value.length), value));

export function m3ua({ opc, dpc, data }: Msu) {
  const protocolData = tlv(0x210, join(be32(opc), be32(dpc), [5, 2, 0, 7], data));
  return sigtran(0x0101, join(tlv(6, join(be32(1))), protocolData));
}

export const ASP_UP = sigtran(0x0301, join());
export const m3uaDraft6 = (msu: Msu) => sigtran(0x0101, tlv(2, mtp3(msu)));
export const m2pa = (msu: Msu) => sigtran(0x0b01, join(be32(0), be32(1), [0], mtp3(msu)));

export function m2ua(msu: Msu, interfaceId = 1) {
  return sigtran(0x0601, join(tlv(1, join(be32(interfaceId))), tlv(0x300, mtp3(msu))));
}

export function chunk(tsn: number, data: Buffer, { flags = 3, ppid = 3, ssn = tsn } = {}) {
  const header = join([0, flags], be16(16 + data.length), be32(tsn), [0, 1], be16(ssn), be32(ppid));
  return pad(join(header, data));
}

export const SACK = hex('03 00 0010 00000001 0000ffff 0000 0000');

export function sctp(tag: number, ...chunks: Buffer[]) {
  return join(be16(2905), be16(2905), be32(tag), be32(0), ...chunks);
}

export function udp(payload: Buffer, port = 9899) {
  return join(be16(port), be16(port), be16(8 + payload.length), [0, 0], payload);
}

export function tcp(
  from: number,
  sequence: number,
  payload = join(),
  { syn = false, ack = 0 } = {},
) {
  const ports = from === 1 ? [40_000, 2905] : [2905, 40_000];
  const flags = (syn ? 2 : 0) | (ack ? 0x10 : 0);
  const rest = [0x50, flags, 0xff, 0xff, 0, 0, 0, 0];
  return join(ports.flatMap(be16), be32(sequence), be32(ack), rest, payload);
}

/** Hosts are numbers. A packet goes from 1 to 2 or back, unless `to` says otherwise. */
export function ipv4(from: number, protocol: number, payload: Buffer, options = {}) {
  const { to = 3 - from, id = 0, offset = 0, more = false } = options as Record<string, never>;
  const place = be16((more ? 0x2000 : 0) | (offset / 8));
  const header = [0x45, 0, ...be16(20 + payload.length), ...be16(id), ...place, 64, protocol, 0, 0];
  return join(header, [192, 0, 2, from, 192, 0, 2, to], payload);
}

export function ipv6(from: number, next: number, payload: Buffer) {
  const address = (host: number) => join(hex('20010db8'), Buffer.alloc(11), [host]);
  const header = [0x60, 0, 0, 0, ...be16(payload.length), next, 64];
  return join(header, address(from), address(3 - from), payload);
}

function pieces(payload: Buffer, size: number) {
  return Array.from({ length: Math.ceil(payload.length / size) }, (_, index) => ({
    offset: index * size,
    more: (index + 1) * size < payload.length,
    octets: payload.subarray(index * size, (index + 1) * size),
  }));
}

export function ipv4Fragments(from: number, id: number, payload: Buffer) {
  return pieces(payload, 24).map((piece) => ipv4(from, 132, piece.octets, { id, ...piece }));
}

export function ipv6Fragments(from: number, id: number, payload: Buffer) {
  return pieces(payload, 24).map(({ offset, more, octets }) =>
    ipv6(from, 44, join([132, 0], be16(offset | Number(more)), be32(id), octets)),
  );
}

export function sctpFragments(firstTsn: number, message: Buffer, size = 12) {
  return pieces(message, size).map(({ offset, more, octets }, index) =>
    chunk(firstTsn + index, octets, { flags: (offset ? 0 : 2) | (more ? 0 : 1), ssn: firstTsn }),
  );
}

const etherType = (ip: Buffer) => be16(ip[0] >> 4 === 6 ? 0x86dd : 0x0800);

export function ethernet(ip: Buffer, ...vlanTypes: number[]) {
  const tags = vlanTypes.flatMap((type) => [...be16(type), 0, 42]);
  return join(hex('020000000002 020000000001'), tags, etherType(ip), ip, hex('deadbeef'));
}

export const cooked = (ip: Buffer) => join([0, 0, 0, 1, 0, 6], Buffer.alloc(8), etherType(ip), ip);

export function cooked2(ip: Buffer) {
  return join(etherType(ip), [0, 0, 0, 0, 0, 1, 0, 1, 0, 6], Buffer.alloc(8), ip);
}

/** A packet's octets, or those with its time in milliseconds after T0 and its interface. */
export type Packet = Buffer | { ms: number; data: Buffer; link?: number };

/** Bare packets come 10 ms apart. */
function timed(packets: Packet[]) {
  return packets.map((packet, index) =>
    Buffer.isBuffer(packet) ? { ms: index * 10, data: packet, link: 0 } : { link: 0, ...packet },
  );
}

function integers(bigEndian: boolean) {
  const ordered = (octets: number[]) => (bigEndian ? octets : octets.reverse());
  return {
    short: (...values: number[]) => values.flatMap((value) => ordered(be16(value))),
    long: (...values: number[]) => values.flatMap((value) => ordered(be32(value))),
  };
}

export function pcap(
  linkType: number,
  packets: Packet[],
  { bigEndian = false, nano = false } = {},
) {
  const { short, long } = integers(bigEndian);
  const records = timed(packets).map(({ ms, data }) => {
    const fraction = ((T0 + ms) % 1000) * (nano ? 1e6 : 1e3);
    return join(long(Math.floor((T0 + ms) / 1000), fraction, data.length, data.length), data);
  });
  const header = join(
    long(nano ? 0xa1b23c4d : 0xa1b2c3d4),
    short(2, 4),
    long(0, 0, 65_535, linkType),
  );
  return Buffer.concat([header, ...records]);
}

export function pcapng(linkTypes: number[], packets: Packet[], options = {}) {
  const { bigEndian = false, resolution = 6, offset = 0 } = options as Record<string, never>;
  const { short, long } = integers(bigEndian);
  const block = (type: number, body: Buffer) => {
    const length = 12 + pad(body).length;
    return join(long(type, length), pad(body), long(length));
  };
  const perSecond = (resolution & 0x80 ? 2n : 10n) ** BigInt(resolution & 0x7f);
  const seconds = bigEndian ? long(0, offset) : long(offset, 0);
  const time = join(short(9, 1), [resolution, 0, 0, 0], short(14, 8), seconds, short(0, 0));
  return Buffer.concat([
    block(0x0a0d0d0a, join(long(0x1a2b3c4d), short(1, 0), long(-1, -1))),
    ...linkTypes.map((type) => block(1, join(short(type, 0), long(0), time))),
    block(0x7fff_0001, hex('01020304')),
    ...timed(packets).map(({ ms, data, link }) => {
      // Binary fractions cannot say a whole millisecond, so they say the middle of it.
      const half = resolution & 0x80 ? perSecond / 2n : 0n;
      const ticks = (BigInt(T0 + ms - offset * 1000) * perSecond + half) / 1000n;
      const [high, low] = [Number(ticks >> 32n), Number(ticks & 0xffffffffn)];
      return block(6, join(long(link, high, low, data.length, data.length), data));
    }),
  ]);
}
