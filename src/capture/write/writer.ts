import { setImmediate } from 'node:timers/promises';
import { datagramRecord, Framer, type Endpoint } from './framer.js';
import { RotatingFile } from './rotating-file.js';

export type { Endpoint };

const MAX_QUEUED_BYTES = 8 << 20;
const CLOSING_PATIENCE_MS = 2000;

export interface PcapOptions {
  readonly path: string;
  /** A file that would outgrow this is closed, and a new one begun. No limit unless given. */
  readonly maxBytes?: number;
  /** How many to keep: `path`, `path.1` and so on. With 1, the default, `path` is overwritten. */
  readonly files?: number;
  /** Hears of the first failure after each spell of good writes. */
  readonly onError: (error: unknown) => void;
}

/** Writes messages to a capture. A slow or failing disk costs packets, and nothing else. */
export class PcapWriter {
  /** Packets that did not reach the file. */
  dropped = 0;
  private readonly framer = new Framer();
  private readonly file: RotatingFile;
  private queue: Buffer[] = [];
  private queuedBytes = 0;
  private draining: Promise<void> | null;
  private failing = false;
  private closed = false;

  constructor(private readonly options: PcapOptions) {
    this.file = new RotatingFile(options.path, options.maxBytes ?? Infinity, options.files ?? 1);
    this.draining = this.drain();
  }

  write(utcMs: number, from: Endpoint, to: Endpoint, stream: number, message: Buffer): void {
    if (this.hasRoom()) this.enqueue(this.framer.records(utcMs, from, to, stream, message));
  }

  /** For SIP and MGCP, whatever their transport was. */
  writeDatagram(utcMs: number, from: Endpoint, to: Endpoint, message: Buffer): void {
    if (this.hasRoom()) this.enqueue([datagramRecord(utcMs, from, to, message)]);
  }

  /** Writes what is queued. Never rejects. */
  async close(): Promise<void> {
    this.closed = true;
    this.file.losePatienceIn(CLOSING_PATIENCE_MS);
    await this.draining;
    await this.file.close().catch(this.options.onError);
  }

  private hasRoom(): boolean {
    const room = !this.closed && this.queuedBytes <= MAX_QUEUED_BYTES;
    if (!room) this.dropped++;
    return room;
  }

  private enqueue(records: readonly Buffer[]): void {
    for (const record of records) {
      this.queue.push(record);
      this.queuedBytes += record.length;
    }
    this.draining ??= this.drain();
  }

  private async drain(): Promise<void> {
    // Lets the messages of one turn share a system call.
    await setImmediate();
    do {
      const records = this.queue;
      this.queue = [];
      this.queuedBytes = 0;
      await this.store(records);
    } while (this.queue.length > 0);
    this.draining = null;
  }

  private async store(records: Buffer[]): Promise<void> {
    try {
      do await this.file.append(records);
      while (records.length > 0);
      this.failing = false;
    } catch (error) {
      this.dropped += records.length;
      if (!this.failing) this.options.onError(error);
      this.failing = true;
    }
  }
}
