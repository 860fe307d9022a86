import type { Frame } from './frame.js';

const USER_PARTS: Readonly<Record<number, string>> = {
  0: 'MTP management',
  1: 'MTP test',
  2: 'MTP test',
  3: 'SCCP',
  4: 'TUP',
  13: 'BICC',
};

/** Counts what a capture held, and what was passed over and why. */
export class Tally {
  packets = 0;
  /** By reason. Reasons come from a small set, or hold a number of at most 16 bits. */
  readonly passedOver = new Map<string, number>();

  skip(reason: string, count = 1): void {
    this.passedOver.set(reason, (this.passedOver.get(reason) ?? 0) + count);
  }

  /** A length does not fit: the fault of the sender, unless the capture cut the packet. */
  broken(frame: Frame, protocol: string): void {
    this.skip(frame.cut ? 'cut short by the snap length' : `malformed ${protocol}`);
  }

  otherUserPart(si: number): void {
    this.skip(`${USER_PARTS[si] ?? 'other user part'} (service indicator ${si}), not ISUP`);
  }
}
