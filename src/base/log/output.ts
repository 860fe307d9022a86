import { constants, fstatSync, openSync, writeSync } from 'node:fs';
import { codeOf, messageOf } from '../errors.js';
import { Fifo } from '../fifo.js';

const MAX_WAITING_OCTETS = 256 << 10;
const RETRY_MS = 50;
/** How long a reader that has fallen behind may delay the end of the process. */
const EXIT_PATIENCE_MS = 500;

/** A time in which the log could not be written. */
export interface Outage {
  readonly dropped: number;
  readonly reason: string;
}

/**
 * Writes each line at once if it can, and never waits or throws. Lines that cannot be written wait
 * in a bounded buffer. Once that is full the rest are dropped until it is empty, leaving one gap.
 */
export class LogOutput {
  /** Lines, since the start. */
  dropped = 0;
  waiting = 0;
  resumed: (outage: Outage) => void = () => {};
  private readonly lines = new Fifo<Buffer>();
  private waitingOctets = 0;
  /** Of the oldest line. */
  private written = 0;
  private droppedInOutage = 0;
  private fault: string | null = null;
  private retry: NodeJS.Timeout | undefined;

  /** `put` gives the number of octets that it took, or throws a system error. */
  constructor(private readonly put: (octets: Buffer) => number) {}

  write(line: string): void {
    if (this.waiting > 0) this.flush();
    if (this.droppedInOutage > 0 || this.waitingOctets >= MAX_WAITING_OCTETS) {
      this.dropped++;
      this.droppedInOutage++;
      return;
    }
    const octets = Buffer.from(line);
    this.lines.push(octets);
    this.waitingOctets += octets.length;
    if (++this.waiting === 1) this.flush();
  }

  /** Blocks, for a bounded time, so that a slow reader still gets the last lines. */
  finish(): void {
    const deadline = performance.now() + EXIT_PATIENCE_MS;
    const neverSet = new Int32Array(new SharedArrayBuffer(4));
    for (this.flush(); this.waiting > 0 && performance.now() < deadline; this.flush()) {
      Atomics.wait(neverSet, 0, 0, RETRY_MS);
    }
  }

  private flush(): void {
    try {
      for (let line = this.lines.peek(); line; line = this.lines.peek()) this.writeOut(line);
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN') this.fault = messageOf(error);
      return this.retryLater();
    }
    const { droppedInOutage: dropped, fault } = this;
    this.droppedInOutage = 0;
    this.fault = null;
    if (dropped > 0 || fault) this.resumed({ dropped, reason: fault ?? 'it was not being read' });
  }

  private writeOut(line: Buffer): void {
    while (this.written < line.length) this.written += this.put(line.subarray(this.written));
    this.lines.shift();
    this.written = 0;
    this.waiting--;
    this.waitingOctets -= line.length;
  }

  private retryLater(): void {
    if (this.retry) return;
    this.retry = setTimeout(() => {
      this.retry = undefined;
      this.flush();
    }, RETRY_MS).unref();
  }
}

/** Standard error, as a descriptor that refuses a write instead of waiting for its reader. */
function unblockedStandardError(): number {
  // Node makes a pipe or a socket non-blocking when it first sets the stream up.
  const { fd } = process.stderr;
  try {
    const stats = fstatSync(fd);
    if (!stats.isFIFO() && !stats.isCharacterDevice()) return fd;
    // It leaves a terminal blocking, and whoever shares a pipe may undo it. Linux can open them anew.
    const flags = constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY;
    return openSync(`/proc/self/fd/${fd}`, flags);
  } catch {
    return fd;
  }
}

let shared: LogOutput | undefined;

export function standardError(): LogOutput {
  if (shared) return shared;
  const fd = unblockedStandardError();
  const output = new LogOutput((octets) => writeSync(fd, octets));
  // Warnings of Node's and of libraries, from any thread, must not wait for the reader either.
  process.stderr._write = (text: string | Buffer, _encoding, done) => {
    output.write(text.toString());
    done();
  };
  process.on('exit', () => output.finish());
  return (shared = output);
}
