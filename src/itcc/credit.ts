import type { Clock, Timer } from '../clock/clock.js';
import type { Card, CardStore } from './card.js';
import type { StopReason } from './context.js';

/** A live call on one of this node's cards. */
export interface Spender {
  /** What the card owes for it if it lasts until `at`. It never falls as `at` grows. */
  costBy(at: number): bigint;
  stop(reason: StopReason): void;
}

/** How often a card in use is read again, since the `cards` command may have changed it. */
const REFRESH_MS = 2000;
/** A timer may be late, and a millisecond too many can begin a whole step. */
const MARGIN_MS = 250;

/** The credit of one card in use, which all its calls draw on together. */
export class Account {
  readonly spenders = new Set<Spender>();
  /** The charges of calls that are over, and that the store has not counted yet. */
  private owed = 0n;
  private card: Card | undefined;
  private cutOff: Timer | undefined;

  constructor(private readonly clock: Clock) {}

  get idle(): boolean {
    return this.spenders.size === 0 && this.owed === 0n;
  }

  /** What a further call could spend; null if no limit is known. */
  get left(): bigint | null {
    const { room } = this;
    return room === null ? null : room - this.costBy(this.clock.now());
  }

  private get room(): bigint | null {
    const { card } = this;
    return card === undefined || card.limit === null ? null : card.limit - card.used - this.owed;
  }

  update(card: Card): void {
    if (card.revision >= (this.card?.revision ?? 0)) this.card = card;
    this.plan();
  }

  /** A negative amount settles what was owed. */
  owe(amount: bigint): void {
    this.owed += amount;
    this.plan();
  }

  /** Sets the timer for the next call that has to end. Call it when any cost has changed course. */
  plan(): void {
    this.cutOff?.stop();
    const blocked = this.card?.blocked;
    // A stranger's wrong PINs must not end the holder's call.
    if (blocked && blocked !== 'tooManyPinTries') {
      const [first] = this.spenders;
      this.cutOff = first && this.clock.after(0, () => first.stop(blocked));
      return;
    }
    const at = this.exhaustedAt();
    if (at === null) return;
    const spender = [...this.spenders].find((each) => each.costBy(at) > each.costBy(at - 1));
    const delay = Math.max(0, at - MARGIN_MS - this.clock.now());
    this.cutOff = this.clock.after(delay, () => spender?.stop('creditThreshold'));
  }

  abandon(): void {
    this.spenders.clear();
    this.cutOff?.stop();
  }

  private costBy(at: number): bigint {
    let sum = 0n;
    for (const spender of this.spenders) sum += spender.costBy(at);
    return sum;
  }

  /** The first moment, if one comes soon, at which a call begins a step that the card cannot pay. */
  private exhaustedAt(): number | null {
    const { room } = this;
    if (room === null) return null;
    let within = Math.round(this.clock.now());
    let beyond = within + 2 * REFRESH_MS;
    const spent = this.costBy(within);
    const exceeds = (at: number): boolean => this.costBy(at) > (spent > room ? spent : room);
    if (!exceeds(beyond)) return null;
    while (beyond - within > 1) {
      const middle = Math.floor((within + beyond) / 2);
      if (exceeds(middle)) beyond = middle;
      else within = middle;
    }
    return beyond;
  }
}

/** The accounts of the cards in use, kept in step with the store. */
export class Credit {
  private readonly accounts = new Map<string, Account>();
  private readonly reading = new Set<string>();
  private ticker: Timer | undefined;

  constructor(
    private readonly store: CardStore,
    private readonly clock: Clock,
  ) {}

  account(id: string): Account {
    let account = this.accounts.get(id);
    if (!account) this.accounts.set(id, (account = new Account(this.clock)));
    this.ticker ??= this.clock.after(REFRESH_MS, () => this.tick());
    return account;
  }

  /** Reads a card again. If the store fails, the last reading stands. */
  refresh(id: string): void {
    if (this.reading.has(id)) return;
    this.reading.add(id);
    void this.store
      .ask('find', id)
      .catch(() => null)
      .then((card) => {
        this.reading.delete(id);
        if (card) this.accounts.get(id)?.update(card);
      });
  }

  stop(): void {
    this.ticker?.stop();
    for (const account of this.accounts.values()) account.abandon();
    this.accounts.clear();
  }

  /** An account is dropped only here, so that it outlives every reading already on its way. */
  private tick(): void {
    for (const [id, account] of this.accounts) {
      if (account.idle) {
        this.accounts.delete(id);
      } else {
        account.plan();
        this.refresh(id);
      }
    }
    const { size } = this.accounts;
    this.ticker = size > 0 ? this.clock.after(REFRESH_MS, () => this.tick()) : undefined;
  }
}
