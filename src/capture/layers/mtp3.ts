import type { Frame } from '../frame.js';
import { msuOf, type Msu } from '../msu.js';
import type { Tally } from '../tally.js';
import type { Copies } from './copies.js';

/** The service information octet and the ITU routing label (Q.704 2.2, 14.2). */
export const MTP3_HEADER_LENGTH = 5;

/** Undefined for a broken message, which is counted. */
export function decodeMtp3(frame: Frame, tally: Tally): Msu | undefined {
  const { data, start, end } = frame;
  // No length says where the message ends, so a cut one could pass for a shorter one.
  if (frame.cut || end - start < MTP3_HEADER_LENGTH) {
    tally.broken(frame, 'MTP3');
    return undefined;
  }
  const sio = data[start] ?? 0;
  const low = (data[start + 1] ?? 0) | ((data[start + 2] ?? 0) << 8);
  const label = low | ((data[start + 3] ?? 0) << 16) | ((data[start + 4] ?? 0) << 24);
  const transfer = {
    opc: (label >> 14) & 0x3fff,
    dpc: label & 0x3fff,
    si: sio & 0xf,
    ni: sio >> 6,
    sls: label >>> 28,
    data,
  };
  return msuOf(transfer, start + MTP3_HEADER_LENGTH, end);
}

export function readMtp3(frame: Frame, tally: Tally, copies: Copies): void {
  const msu = decodeMtp3(frame, tally);
  if (msu) copies.offer(msu, frame);
}
