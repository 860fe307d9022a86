import type { Frame } from '../frame.js';
import type { Tally } from '../tally.js';
import type { Copies } from './copies.js';

/** The service information octet and the ITU routing label (Q.704 2.2, 14.2). */
export const MTP3_HEADER_LENGTH = 5;

export function readMtp3(frame: Frame, tally: Tally, copies: Copies): void {
  const { data, start, end } = frame;
  // No length says where the message ends, so a cut one could pass for a shorter one.
  if (frame.cut || end - start < MTP3_HEADER_LENGTH) return tally.broken(frame, 'MTP3');
  const sio = data.readUInt8(start);
  const label = data.readInt32LE(start + 1);
  const transfer = {
    opc: (label >> 14) & 0x3fff,
    dpc: label & 0x3fff,
    si: sio & 0xf,
    ni: sio >> 6,
    sls: label >>> 28,
    data: data.subarray(start + MTP3_HEADER_LENGTH, end),
  };
  copies.offer(transfer, frame);
}
