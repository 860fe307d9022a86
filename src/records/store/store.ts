import { setTimeout as sleep } from 'node:timers/promises';
import { SystemClock, type Pulse } from '../../base/clock/system.js';
import type { Logger } from '../../base/log/logger.js';
import type { Connection } from '../sqlite/connection.js';
import { isFreshCopy } from '../sqlite/damage.js';
import { openDatabase } from '../sqlite/database.js';
import { refuseUnsoundStore } from './check.js';
import { GroupJournal, type CommitObserver } from './journal.js';
import { lockFolder } from './lock.js';
import { watchPresence } from './presence.js';
import { RecordReader } from './reader.js';
import { rewindsOf, settleIn, type Rewind } from './rewind.js';
import { watchRoom } from './room.js';
import { MIGRATIONS, storeFile } from './schema.js';
import { ThreadWriter } from './writer.js';

const THREAD_PATIENCE_MS = 2000;

export interface StoreOptions {
  readonly dataDir: string;
  /** Octets of disk under which new calls are refused; null for the default. */
  readonly minFree: number | null;
  readonly observer: CommitObserver;
  readonly log: Logger;
}

interface StateRow {
  readonly store_id: string;
  readonly batch: number;
  readonly call_batch: number;
  readonly pulse: string | null;
}

function openStore(dataDir: string, log: Logger): Connection {
  refuseUnsoundStore(dataDir);
  const file = storeFile(dataDir);
  const fresh = isFreshCopy(file);
  const db = openDatabase(file, MIGRATIONS);
  const rewind = settleIn(db, fresh);
  if (rewind) {
    const { last, resumed, calls } = rewind;
    log.warn({ last, next: resumed + 1, calls }, 'the store is a copy: its record numbers jump');
  }
  return db;
}

/** A data folder, held by this process: its records, its live calls and its clock. */
export class Store {
  /** Tells this store's output from that of any other, whatever their nodes are called. */
  readonly id: string;
  readonly file: string;
  /** The last moment at which the saved calls were known to be up. */
  readonly lastPulse: Pulse | undefined;
  /** The times that the store has gone back, oldest first. */
  readonly rewinds: readonly Rewind[];
  /** The saved calls are a backup's, and the node has run on since. */
  readonly hasStaleCalls: boolean;
  readonly newestCallId: string | undefined;
  readonly clock: SystemClock;
  readonly journal: GroupJournal;
  readonly records: RecordReader;
  private readonly db: Connection;
  private readonly writer: ThreadWriter;
  private readonly unlock: () => void;
  /** Stands for the present until the saved calls are read back: nobody watches them till then. */
  private heldPulse: Pulse | undefined;

  constructor({ dataDir, minFree, observer, log }: StoreOptions) {
    this.file = storeFile(dataDir);
    this.unlock = lockFolder(dataDir);
    try {
      this.db = openStore(dataDir, log);
    } catch (error) {
      this.unlock();
      throw error;
    }
    const state = this.db.prepare('SELECT * FROM state').get() as StateRow;
    this.id = state.store_id;
    this.rewinds = rewindsOf(this.db);
    this.hasStaleCalls = this.rewinds.some(
      ({ calls, callBatch }) => calls === 'stale' && callBatch === state.call_batch,
    );
    this.lastPulse = state.pulse === null ? undefined : (JSON.parse(state.pulse) as Pulse);
    this.newestCallId = this.db.prepare('SELECT id FROM calls ORDER BY id DESC').value<string>();
    if (this.newestCallId !== undefined) this.heldPulse = this.lastPulse;
    this.clock = new SystemClock(this.lastPulse);
    this.records = new RecordReader(this.db);
    this.writer = new ThreadWriter(this.file);
    const [isPresent, hasRoom] = [watchPresence(this.file, log), watchRoom(this.db, minFree, log)];
    this.journal = new GroupJournal({
      // All that a commit lets go leaves at one moment.
      writer: {
        write: (batch, done) =>
          this.writer.write(batch, (outcome) => this.clock.instantly(() => done(outcome))),
      },
      lastBatch: state.batch,
      clock: this.clock,
      pulse: () => this.heldPulse ?? this.clock.pulse(),
      hasRoom: () => isPresent() && hasRoom(),
      observer,
      log,
    });
  }

  /** The snapshots of the calls that were saved and not closed, in the order of their ids. */
  *savedCalls(): Generator<unknown, void> {
    const snapshots = this.db.prepare<{ snapshot: string }>(
      'SELECT snapshot FROM calls ORDER BY id',
    );
    for (const { snapshot } of snapshots.iterate()) yield JSON.parse(snapshot);
    this.heldPulse = undefined;
  }

  /** What `journal.keep` has put on disk in one space, by key. */
  kept(space: string): Map<string, unknown> {
    const rows = this.db
      .prepare<{ key: string; value: string }>('SELECT key, value FROM kept WHERE space = ?')
      .all(space);
    return new Map(rows.map(({ key, value }) => [key, JSON.parse(value)]));
  }

  /** Frees the folder in any case, and throws if something written has not reached the disk. */
  async close(patienceMs: number): Promise<void> {
    try {
      await this.journal.close(patienceMs);
    } finally {
      // A thread cannot be ended while a system call holds it.
      await Promise.race([this.writer.close(), sleep(THREAD_PATIENCE_MS, null, { ref: false })]);
      this.db.close();
      this.unlock();
    }
  }
}
