const FIRST_CAPACITY = 1 << 8;
/** Bounds the work that a run of equal hashes can cause. */
const MAX_PROBES = 32;

/** Each entry is this many numbers. */
const WIDTH = 5;
const [HASH, TIME, OLDER, TAG, MARK] = [0, 1, 2, 3, 4];

/**
 * The hashes of the latest messages, each with a tag and a mark whose meaning is the user's. It is
 * consulted for every message, so it is a ring in a typed array, chained by hash, and makes no
 * garbage. Entries are numbered from 1. The ring grows only while it is too small for the window.
 */
export class History {
  private capacity = FIRST_CAPACITY;
  private entries = new Float64Array(FIRST_CAPACITY * WIDTH);
  private newest = new Float64Array(FIRST_CAPACITY);
  private count = 0;

  /** `maxEntries` is a power of two. */
  constructor(
    private readonly windowMs: number,
    private readonly maxEntries: number,
  ) {}

  /**
   * Whether an entry within the window has this hash, and `matches` its tag and mark with `tag`.
   * The oldest that does is marked with `tag`; if none does, the message becomes an entry.
   */
  repeats(hash: number, utcMs: number, tag: number, matches: Matcher): boolean {
    let found = 0;
    let entry = this.newest[hash & (this.capacity - 1)] ?? 0;
    for (let probes = 0; probes < MAX_PROBES && this.holds(entry); probes++) {
      const same = this.field(entry, HASH) === hash && this.isRecent(entry, utcMs);
      if (same && matches(tag, this.field(entry, TAG), this.field(entry, MARK))) found = entry;
      entry = this.field(entry, OLDER);
    }
    if (found) this.entries[this.indexOf(found) + MARK] = tag;
    else this.add(hash, utcMs, tag);
    return found > 0;
  }

  private holds(entry: number): boolean {
    return entry > 0 && entry > this.count - this.capacity;
  }

  private isRecent(entry: number, utcMs: number): boolean {
    return Math.abs(utcMs - this.field(entry, TIME)) <= this.windowMs;
  }

  private indexOf(entry: number): number {
    return (entry & (this.capacity - 1)) * WIDTH;
  }

  private field(entry: number, field: number): number {
    return this.entries[this.indexOf(entry) + field] ?? 0;
  }

  private add(hash: number, utcMs: number, tag: number): void {
    const oldest = this.count + 1 - this.capacity;
    if (oldest > 0 && this.capacity < this.maxEntries && this.isRecent(oldest, utcMs)) this.grow();
    this.append(hash, utcMs, tag, tag);
  }

  private append(hash: number, utcMs: number, tag: number, mark: number): void {
    const { entries, newest } = this;
    const at = this.indexOf(++this.count);
    const bucket = hash & (this.capacity - 1);
    entries[at + HASH] = hash;
    entries[at + TIME] = utcMs;
    entries[at + OLDER] = newest[bucket] ?? 0;
    entries[at + TAG] = tag;
    entries[at + MARK] = mark;
    newest[bucket] = this.count;
  }

  private grow(): void {
    const { entries, capacity, count } = this;
    this.capacity *= 2;
    this.entries = new Float64Array(this.capacity * WIDTH);
    this.newest = new Float64Array(this.capacity);
    this.count = 0;
    for (let entry = count + 1; entry <= count + capacity; entry++) {
      const old = (field: number): number => entries[(entry & (capacity - 1)) * WIDTH + field] ?? 0;
      this.append(old(HASH), old(TIME), old(TAG), old(MARK));
    }
  }
}

export type Matcher = (tag: number, earlierTag: number, earlierMark: number) => boolean;
