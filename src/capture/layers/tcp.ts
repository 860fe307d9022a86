import { assembled, kept, type Frame, type FrameSink } from '../frame.js';
import { mix } from '../hash.js';
import { Table } from '../table.js';
import type { Tally } from '../tally.js';
import { M3uaStream } from './m3ua-stream.js';

const MAX_FLOWS = 1024;
/** Segments that wait behind a gap: in one flow, and as octets in all. */
const MAX_WAITING_SEGMENTS = 1024;
const MAX_WAITING_OCTETS = 16 << 20;
/** A gap that has been open for so long was lost by the capture, not by the network. */
const MAX_WAIT_MS = 10_000;
/** A segment so far from the expected one belongs to a connection whose SYN was missed. */
const MAX_DISTANCE = 1 << 24;
/** Nor is anything retransmitted after so long a silence. */
const MAX_SILENCE_MS = 120_000;

const HEADER_LENGTH = 20;
const Flag = { syn: 0x02, ack: 0x10 } as const;

interface Segment {
  readonly sequence: number;
  readonly frame: Frame;
}

/** One direction of a connection. Sequence numbers are 32-bit and signed, so they wrap by `| 0`. */
interface Flow {
  readonly first: number;
  next: number;
  latestMs: number;
  /** In sequence order. */
  readonly waiting: Segment[];
  readonly stream: M3uaStream;
}

/** Puts TCP segments in order, each octet once, and steps over what the capture lost. */
export class Tcp {
  private readonly flows = new Table<number, Flow>(MAX_FLOWS, (flow) => this.close(flow));
  private waitingOctets = 0;

  constructor(
    private readonly tally: Tally,
    private readonly sink: FrameSink,
  ) {}

  read(frame: Frame): void {
    const { data, start, end } = frame;
    const headerLength = ((data[start + 12] ?? 0) >> 4) * 4;
    frame.start += headerLength;
    if (headerLength < HEADER_LENGTH || frame.start > end) return this.tally.broken(frame, 'TCP');
    const [source, destination] = [data.readUInt16BE(start), data.readUInt16BE(start + 2)];
    const flags = data.readUInt8(start + 13);
    const reverse = this.flows.get(mix(-frame.link, (destination << 16) | source));
    if (reverse && flags & Flag.ack) this.acknowledge(reverse, data.readInt32BE(start + 8));

    frame.link = mix(frame.link, (source << 16) | destination);
    const opening = (flags & Flag.syn) !== 0;
    const sequence = (data.readInt32BE(start + 4) + Number(opening)) | 0;
    if (frame.cut) this.tally.broken(frame, 'TCP');
    if (frame.start < end) {
      return this.receive(this.flowFor(frame, sequence, opening), sequence, frame);
    }
    if (opening) this.flowFor(frame, sequence, opening);
    if (!frame.cut) this.tally.skip('TCP without data');
  }

  end(): void {
    this.flows.forgetAll();
  }

  private flowFor({ link, utcMs }: Frame, sequence: number, opening: boolean): Flow {
    const known = this.flows.get(link);
    if (known) {
      const distance = Math.abs((sequence - known.next) | 0);
      const lively = Math.abs(utcMs - known.latestMs) <= MAX_SILENCE_MS;
      const near = distance === 0 || (lively && distance <= MAX_DISTANCE);
      known.latestMs = utcMs;
      if (opening ? lively && sequence === known.first : near) return known;
      this.flows.forget(link);
    }
    const stream = new M3uaStream(this.tally, this.sink, opening);
    const flow = { first: sequence, next: sequence, latestMs: utcMs, waiting: [], stream };
    return this.flows.add(link, flow);
  }

  private receive(flow: Flow, sequence: number, frame: Frame): void {
    const { waiting } = flow;
    if (((sequence - flow.next) | 0) <= 0) {
      this.deliver(flow, sequence, frame);
      return this.deliverWaiting(flow, frame.utcMs);
    }
    const place = waiting.findLastIndex((other) => ((sequence - other.sequence) | 0) >= 0) + 1;
    waiting.splice(place, 0, { sequence, frame: assembled(frame, kept(frame)) });
    this.waitingOctets += frame.end - frame.start;
    while (waiting[0] && this.isHopeless(waiting.length, frame.utcMs - waiting[0].frame.utcMs)) {
      this.skipGap(flow);
    }
  }

  private isHopeless(segments: number, waitedMs: number): boolean {
    const full = segments > MAX_WAITING_SEGMENTS || this.waitingOctets > MAX_WAITING_OCTETS;
    return full || waitedMs > MAX_WAIT_MS;
  }

  /** The peer has all before `sequence`, so no gap there will be filled. */
  private acknowledge(flow: Flow, sequence: number): void {
    while (flow.waiting[0] && ((sequence - flow.waiting[0].sequence) | 0) >= 0) this.skipGap(flow);
  }

  private skipGap(flow: Flow): void {
    this.tally.skip('gap in a TCP stream');
    flow.stream.interrupt();
    flow.next = flow.waiting[0]?.sequence ?? flow.next;
    this.deliverWaiting(flow, 0);
  }

  /** A segment that waited for another reached its user no earlier than that one. */
  private deliverWaiting(flow: Flow, notBeforeMs: number): void {
    for (let head; (head = flow.waiting[0]) && ((head.sequence - flow.next) | 0) <= 0;) {
      const { sequence, frame } = head;
      flow.waiting.shift();
      this.waitingOctets -= frame.end;
      this.deliver(flow, sequence, { ...frame, utcMs: Math.max(frame.utcMs, notBeforeMs) });
    }
  }

  private deliver(flow: Flow, sequence: number, frame: Frame): void {
    frame.start += (flow.next - sequence) | 0;
    if (frame.start >= frame.end) return this.tally.skip('TCP retransmission');
    flow.next = (flow.next + frame.end - frame.start) | 0;
    flow.stream.push(frame);
  }

  private close(flow: Flow): void {
    while (flow.waiting.length > 0) this.skipGap(flow);
    flow.stream.interrupt();
  }
}
