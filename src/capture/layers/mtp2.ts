import type { Frame } from '../frame.js';
import { hashOf, mix } from '../hash.js';
import type { Msu } from '../msu.js';
import { Table } from '../table.js';
import type { Tally } from '../tally.js';
import type { Copies } from './copies.js';
import { decodeMtp3, MTP3_HEADER_LENGTH } from './mtp3.js';

const MAX_FLOWS = 4096;
/** A link fails if a message stays unacknowledged for 2 s, or 6 s when congested (Q.703 12.3). */
const RETRANSMISSION_WINDOW_MS = 6000;
const REMEMBERED = 128;

const PSEUDO_HEADER_LENGTH = 4;
const CHECK_LENGTH = 2;
/** Lower length indicators mark fill-in and link status units; this one, any length from 63 up. */
const MIN_MESSAGE_LENGTH = 3;
const LONG_MESSAGE = 63;

/** The messages of one link between two point codes, by forward sequence number. */
interface Flow {
  latestFsn: number;
  readonly hashes: Int32Array;
  readonly times: Float64Array;
}

/** Whether the unit ends in its check bits (Q.703 4.2), which only some probes keep. */
function hasCheckBits(data: Buffer, start: number, end: number): boolean {
  let crc = 0xffff;
  for (let index = start; index < end; index++) {
    crc ^= data[index] ?? 0;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? 0x8408 : 0);
  }
  return crc === 0xf0b8;
}

/** Signal units (Q.703 2.2, and annex A for high-speed links). A retransmission counts once. */
export class Mtp2 {
  private readonly flows = new Table<number, Flow>(MAX_FLOWS);

  constructor(
    private readonly tally: Tally,
    private readonly copies: Copies,
  ) {}

  /** The pseudo-header gives the direction, whether annex A is in use, and the link's number. */
  readWithHeader(frame: Frame): void {
    const { data, start } = frame;
    frame.start += PSEUDO_HEADER_LENGTH;
    if (frame.start > frame.end) return this.tally.broken(frame, 'MTP2');
    frame.link = hashOf(frame.link, data, start, frame.start);
    this.read(frame, data[start + 1] === 1);
  }

  read(frame: Frame, annexA = false): void {
    const { data, start, end } = frame;
    frame.start += annexA ? 6 : 3;
    if (frame.start > end) return this.tally.broken(frame, 'MTP2');
    const length = annexA ? data.readUInt16LE(start + 4) & 0x1ff : (data[start + 2] ?? 0) & 0x3f;
    if (length < MIN_MESSAGE_LENGTH) return this.tally.skip('MTP2 fill-in or link status');
    if (length < MTP3_HEADER_LENGTH || frame.start + length > end) {
      return this.tally.broken(frame, 'MTP2');
    }
    if (annexA || length < LONG_MESSAGE) frame.end = frame.start + length;
    else if (hasCheckBits(data, start, end)) frame.end -= CHECK_LENGTH;

    // The low seven bits of an annex A number do as well as all twelve.
    const fsn = (data[start + (annexA ? 2 : 1)] ?? 0) % REMEMBERED;
    const msu = decodeMtp3(frame, this.tally);
    if (!msu) return;
    if (this.isRetransmission(msu, frame, fsn)) this.tally.skip('MTP2 retransmission');
    else this.copies.offer(msu, frame);
  }

  private isRetransmission(msu: Msu, { utcMs, link }: Frame, fsn: number): boolean {
    // One interface may hold both directions, which only the point codes tell apart.
    const flow = this.flowFor(mix(mix(0, link), (msu.opc << 14) | msu.dpc));
    const hash = mix(msu.hash, (msu.si << 4) | msu.sls);
    // The next number is a new message, even if it equals the one of a whole cycle ago.
    const isNext = fsn === (flow.latestFsn + 1) % REMEMBERED;
    const isRecent = Math.abs(utcMs - (flow.times[fsn] ?? 0)) <= RETRANSMISSION_WINDOW_MS;
    if (!isNext && isRecent && flow.hashes[fsn] === hash) return true;
    flow.latestFsn = fsn;
    flow.hashes[fsn] = hash;
    flow.times[fsn] = utcMs;
    return false;
  }

  private flowFor(key: number): Flow {
    return (
      this.flows.get(key) ??
      this.flows.add(key, {
        latestFsn: 0,
        hashes: new Int32Array(REMEMBERED),
        times: new Float64Array(REMEMBERED),
      })
    );
  }
}
