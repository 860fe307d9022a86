const code = (character: string): number => character.charCodeAt(0);
const [QUOTE, BACKSLASH, COMMA, ZERO] = [code('"'), code('\\'), code(','), code('0')];
const [OPEN_LIST, CLOSE_LIST, OPEN, CLOSE] = [code('['), code(']'), code('{'), code('}')];
const [SPACE, TILDE, NEWLINE] = [code(' '), code('~'), code('\n')];

const FIRST_SIZE = 128 << 10;
/** Kept free, so that a number, a string's quotes or a line's end need no test of their own. */
const SLACK = 32;
const WORD = Float64Array.BYTES_PER_ELEMENT;
const MAX_NAMES = 1024;

/** ASCII that is written often, as words to copy whole. No such word is a NaN, so none changes. */
class Fragment {
  readonly length: number;
  readonly words: Float64Array;
  /** Objects come in few shapes, so the name that followed this one last is tried first. */
  next: Fragment | undefined;

  constructor(
    readonly name: string,
    text: string,
  ) {
    this.length = text.length;
    this.words = new Float64Array(Math.ceil(text.length / WORD));
    const view = new DataView(new ArrayBuffer(this.words.byteLength));
    Buffer.from(view.buffer).write(text);
    this.words.forEach((_, index) => (this.words[index] = view.getFloat64(index * WORD, true)));
  }
}

const NULL = new Fragment('', 'null');
const TRUE = new Fragment('', 'true');
const FALSE = new Fragment('', 'false');

/**
 * Values as lines of JSON, in the octets that `JSON.stringify` would give. That call, and the
 * strings that it leaves, were a fifth of the cost of a call and of reading a capture. So plain
 * data is written here, and whatever else is left to it.
 */
export class JsonLines {
  /** Octets written and not yet taken. */
  length = 0;
  private octets = Buffer.allocUnsafeSlow(FIRST_SIZE);
  private view = new DataView(this.octets.buffer);
  private readonly names = new Map<string, Fragment>();
  private latest = new Fragment('', '"":');

  /** Throws where `JSON.stringify` does, and has then added nothing. */
  add(value: unknown): void {
    const end = this.value(value, this.length);
    this.octets[end] = NEWLINE;
    this.length = end + 1;
  }

  /** A copy of the lines since the last call, which shares its memory with nothing. */
  take(): Buffer {
    const lines = Buffer.allocUnsafeSlow(this.length);
    this.octets.copy(lines);
    this.length = 0;
    return lines;
  }

  /** This and those below write at `at`, and return the offset after what they wrote. */
  private value(value: unknown, at: number): number {
    if (typeof value === 'string') return this.string(value, at);
    if (typeof value === 'number' && value >= 0 && Number.isSafeInteger(value)) {
      return this.natural(value, at);
    }
    if (typeof value === 'boolean') return this.fragment(value ? TRUE : FALSE, at);
    if (value === null) return this.fragment(NULL, at);
    if (Array.isArray(value)) return this.list(value, at);
    if (typeof value === 'object' && value.constructor === Object) return this.object(value, at);
    return this.other(value, at);
  }

  private string(value: string, start: number): number {
    const octets = this.reserve(start + value.length);
    let at = start;
    octets[at++] = QUOTE;
    for (let index = 0; index < value.length; index++) {
      const unit = value.charCodeAt(index);
      if (unit < SPACE || unit > TILDE || unit === QUOTE || unit === BACKSLASH) {
        return this.other(value, start);
      }
      octets[at++] = unit;
    }
    octets[at] = QUOTE;
    return at + 1;
  }

  private natural(value: number, start: number): number {
    const octets = this.reserve(start);
    let end = start + 1;
    for (let power = 10; power <= value; power *= 10) end++;
    for (let at = end - 1, rest = value; at >= start; at--) {
      const tens = Math.floor(rest / 10);
      octets[at] = ZERO + (rest - tens * 10);
      rest = tens;
    }
    return end;
  }

  private fragment({ words, length }: Fragment, at: number): number {
    this.reserve(at + length);
    const { view } = this;
    for (let index = 0; index < words.length; index++) {
      view.setFloat64(at + index * WORD, words[index] ?? 0, true);
    }
    return at + length;
  }

  private list(items: readonly unknown[], start: number): number {
    let at = this.mark(OPEN_LIST, start);
    for (let index = 0; index < items.length; index++) {
      at = this.value(items[index], index === 0 ? at : this.mark(COMMA, at));
    }
    return this.mark(CLOSE_LIST, at);
  }

  private object(fields: object, start: number): number {
    let at = start;
    for (const name in fields) {
      const value = (fields as Record<string, unknown>)[name];
      if (value === undefined) continue;
      const label = this.labelOf(name);
      if (!label || typeof value === 'function' || typeof value === 'symbol') {
        return this.other(fields, start);
      }
      at = this.value(value, this.fragment(label, this.mark(at === start ? OPEN : COMMA, at)));
    }
    return this.mark(CLOSE, at === start ? this.mark(OPEN, at) : at);
  }

  private other(value: unknown, at: number): number {
    const json = (JSON.stringify(value) as string | undefined) ?? 'null';
    return at + this.reserve(at + Buffer.byteLength(json)).write(json, at);
  }

  private mark(mark: number, at: number): number {
    this.reserve(at)[at] = mark;
    return at + 1;
  }

  private labelOf(name: string): Fragment | undefined {
    const { latest } = this;
    const label = latest.next?.name === name ? latest.next : (latest.next = this.lookUp(name));
    if (label) this.latest = label;
    return label;
  }

  private lookUp(name: string): Fragment | undefined {
    if (!this.names.has(name) && this.names.size < MAX_NAMES && /^\w*$/.test(name)) {
      this.names.set(name, new Fragment(name, `"${name}":`));
    }
    return this.names.get(name);
  }

  private reserve(end: number): Buffer {
    if (end + SLACK > this.octets.length) this.grow(end + SLACK);
    return this.octets;
  }

  private grow(needed: number): void {
    const grown = Buffer.allocUnsafeSlow(2 * needed);
    this.octets.copy(grown);
    this.octets = grown;
    this.view = new DataView(grown.buffer);
  }
}
