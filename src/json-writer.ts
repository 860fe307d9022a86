const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA_CODE = 0x2c;
const OPEN_LIST_CODE = 0x5b;
const ZERO = 0x30;
const BACKSLASH = 0x5c;
const TILDE = 0x7e;

const FIRST_SIZE = 128 << 10;
/** Kept free, so that a number, a string's quotes or a fragment need no test of their own. */
const SLACK = 32;
const WORD = 8;
/** Digits are worked out in parts below this, which fit 32 bits. */
const BILLION = 1e9;

/** Up to 16 ASCII characters, as two words to copy whole. No such word is a NaN, so none changes. */
export class Fragment {
  readonly length: number = 0;
  readonly head: number = NaN;
  readonly tail: number = NaN;

  constructor(text: string) {
    if (text.length > 2 * WORD) throw new RangeError(`${text} is too long for a fragment`);
    const octets = Buffer.from(text.padEnd(2 * WORD));
    this.length = text.length;
    this.head = octets.readDoubleLE(0);
    this.tail = octets.readDoubleLE(WORD);
  }
}

export const NEWLINE = new Fragment('\n');
export const COMMA = new Fragment(',');
const COLON = new Fragment(':');
export const OPEN_LIST = new Fragment('[');
export const CLOSE_LIST = new Fragment(']');
const EMPTY_LIST = new Fragment('[]');
const OPEN = new Fragment('{');
export const CLOSE = new Fragment('}');
const NULL = new Fragment('null');
const TRUE = new Fragment('true');
const FALSE = new Fragment('false');

/**
 * Gathers the octets that `JSON.stringify` would give. That call, and the strings that it leaves,
 * were a fifth of the cost of a call and of reading a capture. So plain data is written here, and
 * whatever else is left to it.
 */
export class JsonWriter {
  /** Octets written and not yet taken. Set it back to undo a value that has thrown. */
  length = 0;
  private octets = Buffer.allocUnsafeSlow(FIRST_SIZE);
  private room = FIRST_SIZE - SLACK;
  private view = new DataView(this.octets.buffer);

  /** A copy of what was written since the last call, which shares its memory with nothing. */
  take(): Buffer {
    const taken = Buffer.allocUnsafeSlow(this.length);
    this.octets.copy(taken);
    this.length = 0;
    return taken;
  }

  /** Hands over what was written without a copy. `use` says whether it is done with the octets. */
  lend(use: (octets: Buffer) => boolean): void {
    const written = this.octets.subarray(0, this.length);
    this.length = 0;
    if (!use(written)) this.moveTo(Buffer.allocUnsafeSlow(FIRST_SIZE));
  }

  /** Writes text as it is. */
  text(text: string): this {
    this.reserve(Buffer.byteLength(text));
    this.length += this.octets.write(text, this.length);
    return this;
  }

  fragment({ head, tail, length }: Fragment): this {
    const at = this.reserve(0);
    this.view.setFloat64(at, head, true);
    this.view.setFloat64(at + WORD, tail, true);
    this.length = at + length;
    return this;
  }

  /** A string that is known to be ASCII with nothing to escape, such as a stamp. */
  plain(value: string | null): this {
    if (value === null) return this.fragment(NULL);
    const { length } = value;
    const at = this.reserve(length);
    const { view } = this;
    let index = 0;
    for (; index + 4 <= length; index += 4) {
      const low = value.charCodeAt(index) | (value.charCodeAt(index + 1) << 8);
      const high = value.charCodeAt(index + 2) | (value.charCodeAt(index + 3) << 8);
      view.setInt32(at + 1 + index, low | (high << 16), true);
    }
    for (; index < length; index++) view.setUint8(at + 1 + index, value.charCodeAt(index));
    view.setUint8(at, QUOTE);
    view.setUint8(at + length + 1, QUOTE);
    this.length = at + length + 2;
    return this;
  }

  /** The same, from its character codes. */
  codes(codes: readonly number[]): this {
    const { length } = codes;
    const at = this.reserve(length);
    const { octets } = this;
    octets[at] = octets[at + length + 1] = QUOTE;
    for (let index = 0; index < length; index++) octets[at + 1 + index] = codes[index] ?? 0;
    this.length = at + length + 2;
    return this;
  }

  string(value: string | null): this {
    if (value === null) return this.fragment(NULL);
    let at = this.reserve(value.length);
    const { octets } = this;
    octets[at++] = QUOTE;
    for (let index = 0; index < value.length; index++) {
      const unit = value.charCodeAt(index);
      if (unit < SPACE || unit > TILDE || unit === QUOTE || unit === BACKSLASH) {
        return this.other(value);
      }
      octets[at++] = unit;
    }
    octets[at] = QUOTE;
    this.length = at + 1;
    return this;
  }

  number(value: number | null): this {
    if (value === null) return this.fragment(NULL);
    if (value < 0 || !Number.isSafeInteger(value)) return this.other(value);
    if (value < BILLION) return this.digits(value | 0, 1);
    const billions = Math.floor(value / BILLION);
    return this.digits(billions | 0, 1).digits((value - billions * BILLION) | 0, 9);
  }

  boolean(value: boolean): this {
    return this.fragment(value ? TRUE : FALSE);
  }

  /** Throws where `JSON.stringify` does. */
  value(value: unknown): this {
    if (typeof value === 'string' || value === null) return this.string(value);
    if (typeof value === 'number') return this.number(value);
    if (typeof value === 'boolean') return this.boolean(value);
    if (Array.isArray(value)) return this.list(value);
    return value?.constructor === Object ? this.object(value) : this.other(value);
  }

  private digits(value: number, least: number): this {
    const start = this.reserve(0);
    const { octets } = this;
    let count = 1;
    for (let power = 10; power <= value; power *= 10) count++;
    this.length = start + Math.max(count, least);
    for (let at = this.length - 1, rest = value; at >= start; at--) {
      const tens = (rest / 10) | 0;
      octets[at] = ZERO + rest - tens * 10;
      rest = tens;
    }
    return this;
  }

  list(items: readonly unknown[]): this {
    if (items.length === 0) return this.fragment(EMPTY_LIST);
    for (let index = 0; index < items.length; index++) {
      const item = items[index];
      this.mark(index === 0 ? OPEN_LIST_CODE : COMMA_CODE);
      if (item === null) this.fragment(NULL);
      else if (typeof item === 'number') this.number(item);
      else if (typeof item === 'string') this.string(item);
      else this.value(item);
    }
    return this.fragment(CLOSE_LIST);
  }

  private mark(code: number): void {
    const at = this.reserve(0);
    this.octets[at] = code;
    this.length = at + 1;
  }

  private object(fields: object): this {
    const start = this.length;
    this.fragment(OPEN);
    for (const name in fields) {
      const value = (fields as Record<string, unknown>)[name];
      if (value === undefined || typeof value === 'function' || typeof value === 'symbol') {
        this.length = start;
        return this.other(fields);
      }
      if (this.length > start + 1) this.fragment(COMMA);
      this.string(name).fragment(COLON).value(value);
    }
    return this.fragment(CLOSE);
  }

  private other(value: unknown): this {
    return this.text((JSON.stringify(value) as string | undefined) ?? 'null');
  }

  /** Makes room for so many octets, and says where they go. */
  private reserve(count: number): number {
    const needed = this.length + count;
    if (needed > this.room) this.moveTo(Buffer.allocUnsafeSlow(2 * needed));
    return this.length;
  }

  private moveTo(octets: Buffer<ArrayBuffer>): void {
    this.octets.copy(octets, 0, 0, this.length);
    this.octets = octets;
    this.room = octets.length - SLACK;
    this.view = new DataView(octets.buffer);
  }
}
