import { constants, lstat, open, rename, stat, type FileHandle } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../../base/errors.js';
import { FILE_HEADER } from './framer.js';

/** A trace holds subscribers' numbers. */
const OWNER_ONLY = 0o600;
/** A call that a named pipe blocks could not be given up, and would keep the process from ending. */
const APPEND = constants.O_WRONLY | constants.O_CREAT | constants.O_APPEND | constants.O_NONBLOCK;
const PIPE_RETRY_MS = 10;

async function holdsPackets(path: string): Promise<boolean> {
  const stats = await lstat(path).catch(() => null);
  return stats !== null && stats.isFile() && stats.size > FILE_HEADER.length;
}

/** A pcap file and its predecessors: `path.1` is the newest of those. One call at a time. */
export class RotatingFile {
  private handle: FileHandle | null = null;
  private size = 0;
  private patientUntil = Infinity;

  constructor(
    private readonly path: string,
    private readonly maxBytes: number,
    private readonly files: number,
  ) {}

  /** Writes as many of `records` as belong in one file, and takes them off the list. */
  async append(records: Buffer[]): Promise<void> {
    const full = this.size + (records[0]?.length ?? 0) > this.maxBytes;
    if (full && this.size > FILE_HEADER.length) await this.close();
    this.handle ??= await this.create();
    let size = Math.max(this.size, FILE_HEADER.length);
    const beyond = records.findIndex(({ length }) => (size += length) > this.maxBytes);
    const count = beyond < 0 ? records.length : Math.max(beyond, 1);
    const header = this.size === 0 ? [FILE_HEADER] : [];
    await this.write(this.handle, Buffer.concat([...header, ...records.slice(0, count)]));
    records.splice(0, count);
  }

  /** From then on, a pipe that nobody reads is a failure, and is not waited for. */
  losePatienceIn(ms: number): void {
    this.patientUntil = performance.now() + ms;
  }

  async close(): Promise<void> {
    const { handle } = this;
    this.handle = null;
    await handle?.close();
  }

  private async create(): Promise<FileHandle> {
    if (await holdsPackets(this.path)) {
      for (let age = this.files - 1; age > 0; age--) {
        const newer = age === 1 ? this.path : `${this.path}.${age - 1}`;
        if (await holdsPackets(newer)) await rename(newer, `${this.path}.${age}`);
      }
    }
    const handle = await this.whenRead(() => open(this.path, APPEND, OWNER_ONLY));
    this.size = 0;
    await this.dropUnfinished(handle);
    return handle;
  }

  private async write(handle: FileHandle, octets: Buffer): Promise<void> {
    try {
      for (let at = 0; at < octets.length;) {
        at += (await this.whenRead(() => handle.write(octets, at))).bytesWritten;
      }
      this.size += octets.length;
    } catch (error) {
      // Half a record would make all that follows it unreadable.
      await this.dropUnfinished(handle);
      // A pipe's next reader needs a header of its own.
      if (codeOf(error) === 'EPIPE') await this.close();
      throw error;
    }
  }

  /** Waits while a pipe has no reader (ENXIO) or is full (EAGAIN). */
  private async whenRead<T>(attempt: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await attempt();
      } catch (error) {
        const waits =
          codeOf(error) === 'EAGAIN' ||
          (codeOf(error) === 'ENXIO' && (await stat(this.path)).isFIFO());
        if (!waits || performance.now() > this.patientUntil) throw error;
      }
      await sleep(PIPE_RETRY_MS);
    }
  }

  /** A pipe or a device cannot be truncated, and has no need to be. */
  private async dropUnfinished(handle: FileHandle): Promise<void> {
    await handle.truncate(this.size).catch(() => {});
  }
}
