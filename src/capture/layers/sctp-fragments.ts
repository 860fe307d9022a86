import { kept, type Frame } from '../frame.js';
import { Table } from '../table.js';
import type { Tally } from '../tally.js';
import { MAX_MESSAGE_LENGTH } from './sigtran.js';

/** The B and E flags of a DATA chunk. */
const BEGINS = 2;
const ENDS = 1;
export const WHOLE = BEGINS | ENDS;

const MAX_FRAGMENTS = 1024;
const LIFETIME_MS = 120_000;
const INCOMPLETE = 'SCTP fragment of an incomplete message';

interface Fragment {
  readonly key: number;
  readonly utcMs: number;
  readonly position: number;
  readonly octets: Buffer;
}

/** An exact integer, from 21 bits of the association's hash and the whole TSN. */
function keyOf(association: number, tsn: number): number {
  return (association >>> 11) * 2 ** 32 + (tsn >>> 0);
}

/** The fragments of one message have consecutive TSNs (RFC 9260 6.9), and come in any order. */
export class SctpFragments {
  private readonly fragments = new Table<number, Fragment>(MAX_FRAGMENTS, () =>
    this.tally.skip(INCOMPLETE),
  );

  constructor(private readonly tally: Tally) {}

  /** The whole message, if this fragment completes it. */
  add(frame: Frame, association: number, tsn: number, position: number): Buffer | undefined {
    const key = keyOf(association, tsn);
    const fragment = { key, utcMs: frame.utcMs, position, octets: kept(frame) };
    this.fragments.forget(key);
    this.fragments.add(key, fragment);
    const after = this.walk(fragment, association, tsn, +1);
    const before = after && this.walk(fragment, association, tsn, -1);
    if (!before || !after) return undefined;
    const parts = [...before.reverse(), fragment, ...after];
    for (const part of parts) this.fragments.delete(part.key);
    const length = parts.reduce((sum, { octets }) => sum + octets.length, 0);
    if (length <= MAX_MESSAGE_LENGTH) return Buffer.concat(parts.map(({ octets }) => octets));
    this.tally.skip('SCTP message over the limit');
    return undefined;
  }

  end(): void {
    this.fragments.forgetAll();
  }

  /** The neighbours on one side, as far as the message's edge; null if any is missing. */
  private walk(from: Fragment, association: number, tsn: number, step: 1 | -1): Fragment[] | null {
    const [edge, foreignEdge] = step > 0 ? [ENDS, BEGINS] : [BEGINS, ENDS];
    const found: Fragment[] = [];
    for (let last = from; last.position !== edge;) {
      const next = this.fragments.get(keyOf(association, tsn + step * (found.length + 1)));
      if (!next || next.position === foreignEdge) return null;
      if (Math.abs(next.utcMs - from.utcMs) > LIFETIME_MS) return null;
      found.push((last = next));
    }
    return found;
  }
}
