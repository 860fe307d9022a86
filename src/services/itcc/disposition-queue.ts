import { committed, type Journal } from '../../billing/charging/journal.js';
import type { Timer } from '../../base/clock/clock.js';
import { parseAmount } from '../../billing/tariff/amount.js';
import { issuerOf } from './agreement.js';
import type { ItccContext } from './context.js';
import type { Disposition } from './disposition.js';
import type { Issuer } from './issuer.js';
import type { Refusal } from './refusal.js';
import type { Requester } from './requester.js';

/** Where the journal keeps the unconfirmed dispositions, by call id. */
export const DISPOSITION_SPACE = 'dispositions';

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 60_000;
/** Longer than a call can ring: calls that outlast it differ in their duration. */
const START_MEMORY_S = 600;

type Failure = Refusal | 'otherKey';

interface Entry {
  readonly callId: string;
  readonly disposition: Disposition;
  retryMs: number;
  timer?: Timer;
  /** The attempt under way. The first includes the wait for the commit. */
  attempt?: Promise<Failure | null>;
}

function chargeOf({ charge }: Disposition): bigint | null {
  return charge === null ? null : parseAmount(charge);
}

/** The call disposition procedure (Q.86 7.7.1.2), repeated until the issuer confirms. */
export class DispositionQueue {
  private readonly entries = new Set<Entry>();
  /** The start last reported for each foreign card, oldest first. */
  private readonly starts = new Map<string, number>();
  private stopped = false;

  constructor(
    private readonly context: ItccContext,
    private readonly journal: Journal,
    private readonly issuer: Issuer,
    private readonly requester: Requester,
  ) {}

  get size(): number {
    return this.entries.size;
  }

  /** Takes up what earlier processes left, a millisecond apart so as not to flood the links. */
  restore(kept: ReadonlyMap<string, unknown>): void {
    for (const [callId, disposition] of kept) {
      this.wait(this.enter(callId, disposition as Disposition), this.entries.size);
    }
  }

  /** Call it in the turn that stores the record, so that neither can be on disk alone. */
  add(callId: string, reported: Disposition): void {
    const disposition = reported.sealed === null ? reported : this.distinct(reported);
    this.journal.keep(DISPOSITION_SPACE, callId, disposition);
    const entry = this.enter(callId, disposition);
    entry.attempt = committed(this.journal).then(() => this.attempt(entry));
  }

  /** Sends a card's dispositions now, and gives the reasons why any are still unconfirmed. */
  async flush(id: string): Promise<Failure[]> {
    const entries = [...this.entries].filter(({ disposition }) => disposition.id === id);
    const failures = await Promise.all(entries.map((entry) => this.send(entry)));
    return failures.filter((failure) => failure !== null);
  }

  /** What is unconfirmed stays on disk for the next run. */
  stop(): void {
    this.stopped = true;
    for (const { timer } of this.entries) timer?.stop();
  }

  /** Two short calls in one second would look like a repeat, so the later takes the next second. */
  private distinct(disposition: Disposition): Disposition {
    const { id } = disposition;
    const start = Math.max(disposition.start, (this.starts.get(id) ?? 0) + 1);
    this.starts.delete(id);
    this.starts.set(id, start);
    for (const [oldest, last] of this.starts) {
      if (last > this.context.clock.utc() / 1000 - START_MEMORY_S) break;
      this.starts.delete(oldest);
    }
    return { ...disposition, start };
  }

  private enter(callId: string, disposition: Disposition): Entry {
    const entry = { callId, disposition, retryMs: FIRST_RETRY_MS };
    this.entries.add(entry);
    const { id, sealed } = disposition;
    if (sealed === null) this.issuer.credit.account(id).owe(chargeOf(disposition) ?? 0n);
    return entry;
  }

  private wait(entry: Entry, delayMs: number): void {
    entry.timer = this.context.clock.after(delayMs, () => void this.send(entry));
  }

  private send(entry: Entry): Promise<Failure | null> {
    entry.timer?.stop();
    return (entry.attempt ??= this.attempt(entry));
  }

  private async attempt(entry: Entry): Promise<Failure | null> {
    const { monitor, log } = this.context;
    const { callId, disposition } = entry;
    const cause = this.stopped ? 'aborted' : await this.deliver(callId, disposition);
    if (this.stopped) return cause;
    entry.attempt = undefined;
    monitor.disposed('acceptor', cause ? 'failed' : 'confirmed');
    if (cause) {
      log.warn({ callId, card: disposition.masked, cause }, 'a call disposition is unconfirmed');
      this.wait(entry, entry.retryMs);
      entry.retryMs = Math.min(2 * entry.retryMs, LONGEST_RETRY_MS);
    } else {
      this.entries.delete(entry);
      this.journal.keep(DISPOSITION_SPACE, callId, undefined);
    }
    return cause;
  }

  private async deliver(callId: string, disposition: Disposition): Promise<Failure | null> {
    const { id, sealed, code, start, duration } = disposition;
    const call = { code, start, duration, charge: chargeOf(disposition) };
    if (sealed === null) {
      const usage = { ...call, reference: callId, acceptor: null };
      const outcome = await this.issuer.count(id, usage, call.charge ?? 0n);
      return outcome === 'confirmed' || outcome === 'repeat' ? null : outcome;
    }
    const pan = this.context.key.unseal(sealed);
    if (pan === undefined) return 'otherKey';
    const agreement = issuerOf(this.context.agreements(), pan);
    return agreement ? this.requester.dispose(agreement, { ...call, pan }) : 'noAgreement';
  }
}
