import type { Frame } from '../frame.js';
import type { Tally } from '../tally.js';
import type { Copies } from './copies.js';

/** The service information octet and the ITU routing label (Q.704 2.2, 14.2). */
export const MTP3_HEADER_LENGTH = 5;

/** The routing label of the message at `start`, which is sent low octet first. */
export function labelOf(data: Buffer, start: number): number {
  const low = (data[start + 1] ?? 0) | ((data[start + 2] ?? 0) << 8);
  return low | ((data[start + 3] ?? 0) << 16) | ((data[start + 4] ?? 0) << 24);
}

export function readMtp3(frame: Frame, tally: Tally, copies: Copies): void {
  const { data, start, end } = frame;
  // No length says where the message ends, so a cut one could pass for a shorter one.
  if (frame.cut || end - start < MTP3_HEADER_LENGTH) return tally.broken(frame, 'MTP3');
  const sio = data[start] ?? 0;
  const label = labelOf(data, start);
  const msu = {
    opc: (label >> 14) & 0x3fff,
    dpc: label & 0x3fff,
    si: sio & 0xf,
    ni: sio >> 6,
    data,
    start: start + MTP3_HEADER_LENGTH,
    end,
  };
  copies.offer(msu, frame);
}
