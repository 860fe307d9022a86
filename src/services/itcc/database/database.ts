import { closeSync, mkdirSync, openSync, existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { InputError } from '../../../base/errors.js';
import { NO_PIN_HASH, type CardKey } from '../card-key.js';
import type { Block, Card, CardQueries, CardTerms, Usage } from '../card.js';
import { formatAmount, parseAmount } from '../../../billing/tariff/amount.js';
import type { Connection, Statement } from '../../../records/sqlite/connection.js';
import {
  checkPages,
  damaged,
  isSmall,
  refuseIfDamaged,
  sizeOf,
} from '../../../records/sqlite/damage.js';
import { openDatabase, readDatabase, type Migrations } from '../../../records/sqlite/database.js';

/** Amounts are decimal text, which has no upper bound and needs no scale to be read. */
const MIGRATIONS: Migrations = [
  `
  CREATE TABLE cards (
    id TEXT PRIMARY KEY,
    masked TEXT NOT NULL,
    pin BLOB NOT NULL,
    expires TEXT NOT NULL,
    credit_limit TEXT,
    currency TEXT NOT NULL,
    destinations TEXT NOT NULL,
    stations TEXT NOT NULL,
    used TEXT NOT NULL DEFAULT '0.000',
    failures INTEGER NOT NULL DEFAULT 0,
    blocked TEXT,
    revision INTEGER NOT NULL DEFAULT 0
  ) WITHOUT ROWID;
  CREATE TABLE usage (
    card TEXT NOT NULL,
    reference TEXT NOT NULL,
    acceptor TEXT,
    code INTEGER NOT NULL,
    start INTEGER NOT NULL,
    duration INTEGER,
    charge TEXT,
    PRIMARY KEY (card, reference)
  ) WITHOUT ROWID;
  CREATE TABLE card_key (one INTEGER PRIMARY KEY CHECK (one = 1), fingerprint TEXT NOT NULL);
  `,
];

const SQL = {
  find: 'SELECT * FROM cards WHERE id = ?',
  all: 'SELECT * FROM cards ORDER BY masked, id',
  put: `
    INSERT INTO cards (id, masked, pin, expires, credit_limit, currency, destinations, stations)
    VALUES (@id, @masked, @pin, @expires, @limit, @currency, @destinations, @stations)
    ON CONFLICT DO UPDATE SET
      pin = @pin, expires = @expires, credit_limit = @limit, currency = @currency,
      destinations = @destinations, stations = @stations, revision = revision + 1`,
  setState: `
    UPDATE cards SET used = @used, failures = @failures, blocked = @blocked, revision = @revision
    WHERE id = @id`,
  addUsage: `
    INSERT OR IGNORE INTO usage
    VALUES (@id, @reference, @acceptor, @code, @start, @duration, @charge)`,
  usage: 'SELECT * FROM usage WHERE card = ? ORDER BY start, reference',
} as const;

interface CardRow extends Pick<Card, 'id' | 'masked' | 'expires' | 'currency'> {
  readonly pin: Uint8Array;
  readonly credit_limit: string | null;
  readonly destinations: string;
  readonly stations: string;
  readonly used: string;
  readonly failures: number;
  readonly blocked: Block | null;
  readonly revision: number;
}

type UsageRow = Omit<Usage, 'charge'> & { readonly charge: string | null };

export interface NewCard extends CardTerms, Pick<Card, 'id' | 'masked'> {
  /** As `CardKey.hashPin` gives it. */
  readonly pin: Buffer;
}

export function cardsFile(dataDir: string): string {
  return join(dataDir, 'cards.db');
}

export function refuseDamagedCards(file: string): void {
  if (!existsSync(file)) return;
  if (sizeOf(file) === 0) throw damaged(file, 'it is empty');
  refuseIfDamaged(file, (db) => checkPages(db, isSmall(file) ? undefined : 'card_key'));
}

export function fitsKey(file: string, key: CardKey): boolean {
  const db = readDatabase(file, MIGRATIONS, 1);
  try {
    return !db.prepare('SELECT 1 FROM card_key WHERE fingerprint != ?').get(key.fingerprint);
  } finally {
    db.close();
  }
}

const textOf = (amount: bigint | null): string | null =>
  amount === null ? null : formatAmount(amount);
const amountOf = (text: string | null): bigint | null => (text === null ? null : parseAmount(text));
const listOf = (text: string): string[] => text.split(' ').filter(Boolean);

function cardOf(row: CardRow): Card {
  const { pin: _hash, credit_limit, destinations, stations, used, ...rest } = row;
  const lists = { destinations: listOf(destinations), stations: listOf(stations) };
  return { ...rest, ...lists, limit: amountOf(credit_limit), used: parseAmount(used) };
}

/** The issuer's cards. It blocks, and whatever changes a card must run within `transaction`. */
export class CardDatabase implements CardQueries {
  private readonly db: Connection;
  private readonly sql: Record<keyof typeof SQL, Statement>;

  constructor(
    file: string,
    readonly key: CardKey,
  ) {
    mkdirSync(dirname(file), { recursive: true, mode: 0o750 });
    // SQLite gives its side files the mode of this one.
    if (!existsSync(file)) closeSync(openSync(file, 'a', 0o600));
    this.db = openDatabase(file, MIGRATIONS);
    const fingerprint = this.db.prepare('SELECT fingerprint FROM card_key');
    if (fingerprint.value() === undefined) {
      this.db.prepare('INSERT OR IGNORE INTO card_key VALUES (1, ?)').run(key.fingerprint);
    }
    if (fingerprint.value() !== key.fingerprint) {
      this.db.close();
      throw new InputError(`${file} was filled under another card key: put that key back`);
    }
    const statements = Object.entries(SQL).map(([name, text]) => [name, this.db.prepare(text)]);
    this.sql = Object.fromEntries(statements) as typeof this.sql;
  }

  transaction<T>(work: () => T): T {
    return this.db.transaction(work);
  }

  find(id: string): Card | null {
    const row = this.row(id);
    return row ? cardOf(row) : null;
  }

  checkPin(id: string, pin: string, maxFailures: number): { card: Card; matches: boolean } | null {
    const row = this.row(id);
    const matches = this.key.matchesPin(id, pin, row ? Buffer.from(row.pin) : NO_PIN_HASH);
    if (!row) return null;
    if (row.blocked) return { card: cardOf(row), matches: false };
    const failures = matches ? 0 : row.failures + 1;
    const blocked = failures >= maxFailures ? 'tooManyPinTries' : null;
    // A right PIN is written too, or a full disk would allow guesses that nobody counts.
    return { card: this.change(cardOf(row), { failures, blocked }), matches };
  }

  count(id: string, usage: Usage): { card: Card; repeat: boolean } | null {
    const card = this.find(id);
    if (!card) return null;
    const changes = this.sql.addUsage.run({ ...usage, id, charge: textOf(usage.charge) });
    if (changes === 0) return { card, repeat: true };
    return { card: this.change(card, { used: card.used + (usage.charge ?? 0n) }), repeat: false };
  }

  /** Adds a card, or replaces its PIN and terms. Its usage and any block stay. */
  put(card: NewCard): void {
    const lists = { destinations: card.destinations.join(' '), stations: card.stations.join(' ') };
    this.sql.put.run({ ...card, ...lists, limit: textOf(card.limit) });
  }

  change(card: Card, state: Partial<Pick<Card, 'used' | 'failures' | 'blocked'>>): Card {
    const changed = { ...card, ...state, revision: card.revision + 1 };
    this.sql.setState.run({ ...changed, used: textOf(changed.used) });
    return changed;
  }

  *all(): Generator<Card, void> {
    for (const row of this.sql.all.iterate()) yield cardOf(row as CardRow);
  }

  usageOf(id: string): Usage[] {
    const rows = this.sql.usage.all(id) as UsageRow[];
    return rows.map((row) => ({ ...row, charge: amountOf(row.charge) }));
  }

  close(): void {
    this.db.close();
  }

  private row(id: string): CardRow | undefined {
    return this.sql.find.get(id) as CardRow | undefined;
  }
}
