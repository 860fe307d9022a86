import { DecodeError } from '../../errors.js';
import { orderOf, withinLimit, type ByteOrder, type Format, type PacketSink } from './format.js';
import { readInterface, type Interface } from './interface.js';

const MAX_BLOCK_LENGTH = 16 << 20;
const MAX_INTERFACES = 4096;

const Block = { section: 0x0a0d0d0a, interface: 1, obsolete: 2, simple: 3, enhanced: 6 } as const;
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
/** The type and the length stand before a block's body, and the length again after it. */
const BODY = 8;
const TRAILER_LENGTH = 4;
const PACKET_FIELDS_LENGTH = 20;

function sectionOrder(data: Buffer, start: number): ByteOrder {
  const order = orderOf(data, start + BODY, BYTE_ORDER_MAGIC);
  if (!order) throw new DecodeError('a section header has no byte-order mark');
  return order;
}

function need(octets: number, start: number, end: number): void {
  if (start + octets > end) throw new DecodeError('a block is too short for its contents');
}

class Pcapng implements Format {
  readonly headerLength = BODY + TRAILER_LENGTH;
  private order: ByteOrder | null = null;
  private interfaces: Interface[] = [];

  constructor(private readonly sink: PacketSink) {}

  sizeOf(data: Buffer, start: number): number {
    const size = this.orderAt(data, start).uint32(data, start + 4);
    if (size >= this.headerLength && size % 4 === 0) {
      return withinLimit('block', size, MAX_BLOCK_LENGTH);
    }
    throw new DecodeError(`a block cannot be ${size} octets long`);
  }

  read(data: Buffer, at: number, blockEnd: number): void {
    const order = this.orderAt(data, at);
    const start = at + BODY;
    const end = blockEnd - TRAILER_LENGTH;
    if (order.uint32(data, end) !== blockEnd - at) {
      throw new DecodeError("a block's two lengths differ");
    }
    switch (order.uint32(data, at)) {
      case Block.enhanced:
        return this.packet(order.uint32(data, start), order, data, start, end);
      case Block.obsolete:
        return this.packet(order.uint16(data, start), order, data, start, end);
      case Block.simple:
        // It has no time stamp, so it is of no use but to be counted.
        return this.sink(0, { utcMs: NaN, data, start, end, cut: false, link: 0 });
      case Block.interface:
        need(8, start, end);
        if (
          this.interfaces.push(readInterface(data.subarray(start, end), order)) > MAX_INTERFACES
        ) {
          throw new DecodeError(`a section has more than ${MAX_INTERFACES} interfaces`);
        }
        return;
      case Block.section:
        this.order = order;
        this.interfaces = [];
    }
  }

  /** Each section has a byte order of its own, and its block type reads the same in both. */
  private orderAt(data: Buffer, start: number): ByteOrder {
    if (this.order && this.order.uint32(data, start) !== Block.section) return this.order;
    return sectionOrder(data, start);
  }

  private packet(link: number, order: ByteOrder, data: Buffer, at: number, limit: number): void {
    need(PACKET_FIELDS_LENGTH, at, limit);
    const source = this.interfaces[link];
    if (!source) throw new DecodeError(`a packet names interface ${link}, which is not described`);
    const start = at + PACKET_FIELDS_LENGTH;
    const captured = order.uint32(data, at + 12);
    need(captured, start, limit);
    const utcMs = source.utcMs(order.uint32(data, at + 4), order.uint32(data, at + 8));
    const cut = order.uint32(data, at + 16) > captured;
    this.sink(source.linkType, { utcMs, data, start, end: start + captured, cut, link });
  }
}

/** A reader for the file that starts with `head`, if it is a pcapng file. */
export function openPcapng(head: Buffer, sink: PacketSink): Format | undefined {
  return head.readUInt32BE(0) === Block.section ? new Pcapng(sink) : undefined;
}
