import { DecodeError } from '../../errors.js';
import { MAX_MESSAGE_SIZE } from '../settings.js';

const HEADER_SIZE = 8;

/** Cuts a byte stream into messages by the length in M3UA's common header (RFC 4666 3.1.4). */
export class Framer {
  private pieces: Buffer[] = [];
  private held = 0;
  private needed = HEADER_SIZE;

  constructor(private readonly deliver: (message: Buffer) => void) {}

  /** Throws DecodeError at an impossible length, after which no boundary can be found again. */
  push(piece: Buffer): void {
    this.pieces.push(piece);
    this.held += piece.length;
    if (this.held < this.needed) return;

    const octets = this.pieces.length === 1 ? piece : Buffer.concat(this.pieces);
    let offset = 0;
    for (;;) {
      this.held = octets.length - offset;
      this.needed = this.held < HEADER_SIZE ? HEADER_SIZE : lengthAt(octets, offset);
      if (this.held < this.needed) break;
      this.deliver(octets.subarray(offset, offset + this.needed));
      offset += this.needed;
    }
    this.pieces = this.held > 0 ? [octets.subarray(offset)] : [];
  }
}

function lengthAt(octets: Buffer, offset: number): number {
  const length = octets.readUInt32BE(offset + 4);
  if (length >= HEADER_SIZE && length <= MAX_MESSAGE_SIZE) return length;
  throw new DecodeError(`message length ${length} is outside ${HEADER_SIZE}-${MAX_MESSAGE_SIZE}`);
}
