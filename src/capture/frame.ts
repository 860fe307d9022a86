/**
 * A captured packet on its way up the layers. Each layer narrows `start` and `end` to its payload,
 * since a Buffer for each would cost more than all the parsing.
 */
export interface Frame {
  /** Whole milliseconds since the Unix epoch. */
  readonly utcMs: number;
  /** It is overwritten once the packet has been read. */
  readonly data: Buffer;
  start: number;
  end: number;
  /** The capture kept only the first part of the packet. */
  readonly cut: boolean;
  /** Tells apart the paths on which one message may be seen. Each layer mixes in its addresses. */
  link: number;
}

export type FrameSink = (frame: Frame) => void;

/** A payload that was put together from several packets, of which `last` completed it. */
export function assembled(last: Frame, data: Buffer): Frame {
  return { utcMs: last.utcMs, data, start: 0, end: data.length, cut: false, link: last.link };
}

/** The payload in memory of its own, for a layer that needs it after this packet. */
export function kept({ data, start, end }: Pick<Frame, 'data' | 'start' | 'end'>): Buffer {
  const copy = Buffer.allocUnsafeSlow(end - start);
  data.copy(copy, 0, start, end);
  return copy;
}
