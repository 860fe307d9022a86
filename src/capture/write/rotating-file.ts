import { lstat, open, rename, type FileHandle } from 'node:fs/promises';
import { FILE_HEADER } from './framer.js';

/** A trace holds subscribers' numbers. */
const OWNER_ONLY = 0o600;

async function holdsPackets(path: string): Promise<boolean> {
  const stats = await lstat(path).catch(() => null);
  return stats !== null && stats.isFile() && stats.size > FILE_HEADER.length;
}

/** A pcap file and its predecessors: `path.1` is the newest of those. One call at a time. */
export class RotatingFile {
  private handle: FileHandle | null = null;
  private size = 0;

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
    const handle = await open(this.path, 'a', OWNER_ONLY);
    this.size = 0;
    await this.dropUnfinished(handle);
    return handle;
  }

  private async write(handle: FileHandle, octets: Buffer): Promise<void> {
    try {
      await handle.appendFile(octets);
      this.size += octets.length;
    } catch (error) {
      // Half a record would make all that follows it unreadable.
      await this.dropUnfinished(handle);
      throw error;
    }
  }

  /** A pipe or a device cannot be truncated, and has no need to be. */
  private async dropUnfinished(handle: FileHandle): Promise<void> {
    await handle.truncate(this.size).catch(() => {});
  }
}
