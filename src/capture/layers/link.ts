import type { Frame } from '../frame.js';
import type { Tally } from '../tally.js';

/** A header's length, and where in it the EtherType stands. Without one, IP follows. */
interface LinkHeader {
  readonly length: number;
  readonly etherType?: number;
}

/** By LINKTYPE value. */
const HEADERS: Readonly<Record<number, LinkHeader>> = {
  0: { length: 4 }, // BSD loopback
  1: { length: 14, etherType: 12 }, // Ethernet
  12: { length: 0 }, // Raw IP, as older systems number it
  14: { length: 0 },
  101: { length: 0 }, // Raw IP
  108: { length: 4 }, // OpenBSD loopback
  113: { length: 16, etherType: 14 }, // Linux cooked
  228: { length: 0 }, // IPv4
  229: { length: 0 }, // IPv6
  276: { length: 20, etherType: 0 }, // Linux cooked, version 2
};

const IP_TYPES = new Set([0x0800, 0x86dd]);
const VLAN_TYPES = new Set([0x8100, 0x88a8, 0x9100]);
const VLAN_TAG_LENGTH = 4;

/** Moves `frame` on to its IP header, or counts why it has none. */
export function enterIp(linkType: number, frame: Frame, tally: Tally): boolean {
  const header = HEADERS[linkType];
  if (!header) {
    tally.skip(`link type ${linkType}, which is not supported`);
    return false;
  }
  let typeAt = frame.start + (header.etherType ?? 0);
  for (frame.start += header.length; frame.start <= frame.end; frame.start += VLAN_TAG_LENGTH) {
    if (header.etherType === undefined) return true;
    const type = frame.data.readUInt16BE(typeAt);
    if (IP_TYPES.has(type)) return true;
    if (!VLAN_TYPES.has(type)) {
      tally.skip('not IP');
      return false;
    }
    typeAt = frame.start + 2;
  }
  tally.broken(frame, 'link header');
  return false;
}
