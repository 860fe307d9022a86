import type { Transfer } from '../mtp/transfer.js';

/**
 * An MTP message as it was captured. The user part's octets are `data` from `start` to `end`, which
 * lasts only until the next packet is read: copy what is to be kept.
 */
export interface Msu extends Omit<Transfer, 'sls'> {
  readonly start: number;
  readonly end: number;
}

export type MsuSink = (msu: Msu, utcMs: number) => void;

export function msuOf({ opc, dpc, si, ni, data }: Omit<Transfer, 'sls'>): Msu {
  return { opc, dpc, si, ni, data, start: 0, end: data.length };
}
