import type { CallRecord } from '../charging/record.js';
import type { Pulse } from '../clock/system.js';

/** JSON texts by call id, as two lists: flat strings cross to another thread cheaply. */
export interface Rows {
  readonly ids: string[];
  readonly texts: string[];
}

/** Records up to `seq` may go, if they were stored before `storedBefore`. */
export interface Expiry {
  readonly seq: number;
  readonly storedBefore: number;
}

/** One transaction, as the writer thread is given it. */
export interface Batch {
  /** Rises by one, so that a batch sent again after a lost reply is not applied twice. */
  readonly number: number;
  readonly pulse: Pulse;
  readonly calls: Rows;
  readonly records: Rows;
  readonly kept: readonly (readonly [space: string, key: string, json: string | undefined])[];
  readonly expiry: Expiry | undefined;
}

export type Outcome =
  | { readonly ok: true; readonly hasCalls: boolean }
  | { readonly ok: false; readonly reason: string };

/** The writes since the last batch was sealed. Only the last state of a call is serialised. */
export class Draft {
  readonly calls = new Map<string, () => unknown>();
  readonly records: CallRecord[] = [];
  readonly kept = new Map<string, [space: string, key: string, value: unknown]>();
  readonly actions: (() => void)[] = [];
  expiry: Expiry | undefined;

  get writes(): number {
    return this.calls.size + this.records.length + this.kept.size + (this.expiry ? 1 : 0);
  }

  /** A value that cannot be serialised goes to `onFault`, and costs the others nothing. */
  seal(number: number, pulse: Pulse, onFault: (error: unknown) => void): Batch {
    const calls: Rows = { ids: [], texts: [] };
    for (const [id, snapshot] of this.calls) {
      try {
        calls.texts.push(JSON.stringify(snapshot() ?? null));
        calls.ids.push(id);
      } catch (error) {
        onFault(error);
      }
    }
    const kept: Batch['kept'][number][] = [];
    for (const [space, key, value] of this.kept.values()) {
      try {
        kept.push([space, key, JSON.stringify(value)]);
      } catch (error) {
        onFault(error);
      }
    }
    const records = {
      ids: this.records.map((record) => record.id),
      texts: this.records.map((record) => JSON.stringify(record)),
    };
    return { number, pulse, calls, records, kept, expiry: this.expiry };
  }
}
