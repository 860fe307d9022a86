import { kept, type Frame } from '../frame.js';
import { Table } from '../table.js';
import type { Tally } from '../tally.js';

const MAX_DATAGRAMS = 256;
const MAX_FRAGMENTS = 256;
const MAX_DATAGRAM_LENGTH = 65_535;
/** After this, the same identification names another datagram (RFC 8200 4.5). */
const LIFETIME_MS = 60_000;

interface Datagram {
  readonly since: number;
  /** In the order of their offsets. */
  readonly pieces: { readonly offset: number; readonly octets: Buffer }[];
  heldOctets: number;
  /** Known once the last fragment has come. */
  length: number | null;
}

function join({ pieces, length }: Datagram): Buffer | undefined {
  let covered = 0;
  for (const { offset, octets } of pieces) {
    if (offset <= covered) covered = Math.max(covered, offset + octets.length);
  }
  if (length === null || covered < length) return undefined;
  const whole = Buffer.alloc(length);
  for (const { offset, octets } of pieces) if (offset < length) octets.copy(whole, offset);
  return whole;
}

export class IpFragments {
  private readonly datagrams = new Table<string, Datagram>(MAX_DATAGRAMS, ({ pieces }) =>
    this.tally.skip('IP fragment of an incomplete packet', pieces.length),
  );

  constructor(private readonly tally: Tally) {}

  /** The whole payload, if this fragment completes it. */
  add(frame: Frame, id: number, offset: number, last: boolean): Buffer | undefined {
    const end = offset + frame.end - frame.start;
    if (frame.cut || end > MAX_DATAGRAM_LENGTH) {
      this.tally.broken(frame, 'IP');
      return undefined;
    }
    const key = `${frame.link} ${id}`;
    const datagram = this.datagramFor(key, frame.utcMs);
    const { pieces } = datagram;
    const before = pieces.findLastIndex((piece) => piece.offset <= offset);
    const previous = pieces[before];
    if (last) datagram.length = end;
    if (!previous || previous.offset + previous.octets.length < end) {
      pieces.splice(before + 1, 0, { offset, octets: kept(frame) });
      datagram.heldOctets += end - offset;
    }
    const whole = join(datagram);
    if (whole) this.datagrams.delete(key);
    else if (pieces.length >= MAX_FRAGMENTS || datagram.heldOctets > 2 * MAX_DATAGRAM_LENGTH) {
      this.datagrams.forget(key);
    }
    return whole;
  }

  end(): void {
    this.datagrams.forgetAll();
  }

  private datagramFor(key: string, utcMs: number): Datagram {
    const known = this.datagrams.get(key);
    if (known && Math.abs(utcMs - known.since) <= LIFETIME_MS) return known;
    this.datagrams.forget(key);
    return this.datagrams.add(key, { since: utcMs, pieces: [], heldOctets: 0, length: null });
  }
}
