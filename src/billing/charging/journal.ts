import type { CallRecord } from './record.js';

/**
 * Where an exchange writes what decides who pays. No method blocks or throws, and all that is
 * written in one turn of the event loop is committed together or not at all.
 */
export interface Journal {
  /** False while commits fail. What was written is kept and tried again. */
  readonly healthy: boolean;
  /** Writes that are not on disk yet. */
  readonly backlog: number;
  /** Keeps a live call for a restart. `snapshot` gives JSON, and is asked once for each commit. */
  saveCall(id: string, snapshot: () => unknown): void;
  /** Stores the record and forgets the live call of the same id, as one change. */
  closeCall(record: CallRecord): void;
  /** Forgets a live call that is to have no record. */
  dropCall(id: string): void;
  /** Keeps a service's own JSON value for a restart; `undefined` removes it. */
  keep(space: string, key: string, value: unknown): void;
  /** Runs `action` once every write so far is on disk. Actions run in the order given. */
  afterCommit(action: () => void): void;
}

export function committed(journal: Journal): Promise<void> {
  return new Promise((resolve) => journal.afterCommit(resolve));
}
