import { DecodeError } from '../../errors.js';
import type { Frame } from '../frame.js';

/** `utcMs` is NaN where the file gives no time that a record could hold. */
export type PacketSink = (linkType: number, frame: Frame) => void;

/** A container format: a run of blocks, each of which starts by giving its size. */
export interface Format {
  /** The octets that `sizeOf` needs. */
  readonly headerLength: number;
  /** Throws DecodeError, as `read` does, if the file cannot be followed from here. */
  sizeOf(data: Buffer, start: number): number;
  read(data: Buffer, start: number, end: number): void;
}

/** Reads integers in a file's own byte order. */
export interface ByteOrder {
  uint16(data: Buffer, at: number): number;
  uint32(data: Buffer, at: number): number;
  int64(data: Buffer, at: number): bigint;
}

/** Buffer's own readers check their arguments, which took a twentieth of a whole run. */
function word(data: Buffer, low: number, step: 1 | -1): number {
  const lowHalf = (data[low] ?? 0) | ((data[low + step] ?? 0) << 8);
  return (
    (lowHalf | ((data[low + 2 * step] ?? 0) << 16) | ((data[low + 3 * step] ?? 0) << 24)) >>> 0
  );
}

const LITTLE_ENDIAN: ByteOrder = {
  uint16: (data, at) => data.readUInt16LE(at),
  uint32: (data, at) => word(data, at, 1),
  int64: (data, at) => data.readBigInt64LE(at),
};

const BIG_ENDIAN: ByteOrder = {
  uint16: (data, at) => data.readUInt16BE(at),
  uint32: (data, at) => word(data, at + 3, -1),
  int64: (data, at) => data.readBigInt64BE(at),
};

/** The order in which the octets at `at` spell `magic`, if they do. */
export function orderOf(data: Buffer, at: number, magic: number): ByteOrder | undefined {
  return [LITTLE_ENDIAN, BIG_ENDIAN].find((order) => order.uint32(data, at) === magic);
}

export function withinLimit(what: string, size: number, limit: number): number {
  if (size <= limit) return size;
  throw new DecodeError(`a ${what} claims ${size} octets, and the limit is ${limit}`);
}
