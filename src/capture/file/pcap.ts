import { orderOf, withinLimit, type ByteOrder, type Format, type PacketSink } from './format.js';

/** The largest snap length that tcpdump and Wireshark use. */
const MAX_PACKET_LENGTH = 262_144;

const FILE_HEADER_LENGTH = 24;
const RECORD_HEADER_LENGTH = 16;

/** The magic number gives the byte order and the unit of the time stamps' fraction. */
const VARIANTS = [
  { magic: 0xa1b2c3d4, ticksPerMs: 1e3 },
  { magic: 0xa1b23c4d, ticksPerMs: 1e6 },
];

class Pcap implements Format {
  readonly headerLength = RECORD_HEADER_LENGTH;
  private linkType: number | null = null;

  constructor(
    private readonly order: ByteOrder,
    private readonly ticksPerMs: number,
    private readonly sink: PacketSink,
  ) {}

  sizeOf(data: Buffer, start: number): number {
    if (this.linkType === null) return FILE_HEADER_LENGTH;
    const captured = this.order.uint32(data, start + 8);
    return RECORD_HEADER_LENGTH + withinLimit('packet', captured, MAX_PACKET_LENGTH);
  }

  read(data: Buffer, at: number, end: number): void {
    const { order } = this;
    if (this.linkType === null) {
      // The high half describes the frame check sequence.
      this.linkType = order.uint32(data, at + 20) & 0xffff;
      return;
    }
    const start = at + RECORD_HEADER_LENGTH;
    const fraction = Math.floor(order.uint32(data, at + 4) / this.ticksPerMs);
    const utcMs = order.uint32(data, at) * 1000 + fraction;
    const cut = order.uint32(data, at + 12) > end - start;
    this.sink(this.linkType, { utcMs, data, start, end, cut, link: 0 });
  }
}

/** A reader for the file that starts with `head`, if it is a pcap file. */
export function openPcap(head: Buffer, sink: PacketSink): Format | undefined {
  for (const { magic, ticksPerMs } of VARIANTS) {
    const order = orderOf(head, 0, magic);
    if (order) return new Pcap(order, ticksPerMs, sink);
  }
  return undefined;
}
