import pg from 'pg';
import type { StoredRecord } from '../store/reader.js';
import { SERVER, TABLE, VIEWS, WHAT_IS_THERE } from './postgres-schema.js';
import type { Feed, PostgresTarget, Resend, Sink } from './sink.js';

const BATCH = 2000;
const CONNECT_TIMEOUT_MS = 5000;
const LOCK_TIMEOUT_MS = 5000;
const STATEMENT_TIMEOUT_MS = 25_000;
const QUERY_TIMEOUT_MS = 30_000;
/** The class of errors for a function that is unknown or forbidden. */
const NOT_ALLOWED = '42';
const INSUFFICIENT_PRIVILEGE = '42501';

const NO_KEY =
  'revgate_records has no primary key, and would take a record twice: add PRIMARY KEY (id)';

const INSERT = `
  INSERT INTO revgate_records (id, node, role, side, opc, dpc, cic, calling, called,
    seized_at, answered_at, released_at, duration_ms, cause, released_by, record)
  SELECT r.*, record
  FROM jsonb_array_elements($1) AS record, jsonb_to_record(record) AS r (
    id text, node text, role text, side text, opc integer, dpc integer, cic integer,
    calling text, called text, "seizedAt" timestamptz, "answeredAt" timestamptz,
    "releasedAt" timestamptz, "durationMs" numeric, cause integer, "releasedBy" text)
  ON CONFLICT DO NOTHING`;

/**
 * The cursor moves on the server's word, so that word must mean "on disk". And the server must give
 * up before this client does, or each attempt on a locked table would leave a backend waiting.
 */
const SETTINGS = `
  SELECT set_config('synchronous_commit', 'on', false)
  WHERE current_setting('synchronous_commit') = 'off';
  SELECT set_config(name, most::text, false)
  FROM pg_settings
  JOIN (VALUES ('statement_timeout', ${STATEMENT_TIMEOUT_MS}), ('lock_timeout', ${LOCK_TIMEOUT_MS}))
    AS limits (name, most) USING (name)
  WHERE CASE WHEN vartype = 'integer' THEN setting::bigint NOT BETWEEN 1 AND most END`;

interface Found {
  /** Its object identifier. */
  readonly table: string | null;
  readonly hasViews: boolean;
  readonly lacksKey?: boolean;
}

class Database {
  readonly client: pg.Client;
  lost: Error | undefined;

  constructor(target: PostgresTarget) {
    this.client = new pg.Client({
      connectionString: target.url,
      fallback_application_name: 'revgate',
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      query_timeout: QUERY_TIMEOUT_MS,
      keepAlive: true,
    });
    this.client.on('error', (error) => (this.lost ??= error));
  }

  async connect(): Promise<void> {
    await this.client.connect();
    await this.client.query(SETTINGS);
  }

  async look(): Promise<Found> {
    const { rows } = await this.client.query<Found>(WHAT_IS_THERE);
    const [found = { table: null, hasViews: false }] = rows;
    // As while a dump is being loaded, whose key comes last.
    if (found.lacksKey) throw new Error(NO_KEY);
    return found;
  }

  /** Empty at a server that will not tell. */
  async server(): Promise<string> {
    const answer = await this.client.query<{ id: string }>(SERVER).catch((error: unknown) => {
      if (!(error instanceof pg.DatabaseError && error.code?.startsWith(NOT_ALLOWED))) throw error;
    });
    return answer?.rows[0]?.id ?? '';
  }

  async complete({ table, hasViews }: Found): Promise<void> {
    if (table === null) await this.client.query(TABLE);
    try {
      if (table === null || !hasViews) await this.client.query(VIEWS);
    } catch (error) {
      // Records must flow without them, where an earlier release's table belongs to another role.
      if ((error as pg.DatabaseError).code !== INSUFFICIENT_PRIVILEGE) throw error;
    }
  }

  /** Gives how many were not there already. */
  async insert(rows: readonly StoredRecord[]): Promise<number> {
    const list = `[${rows.map((row) => row.json).join(',')}]`;
    return (await this.client.query(INSERT, [list])).rowCount ?? 0;
  }
}

/** Inserts, and then moves the cursor. What a crash makes it send again meets the primary key. */
export class PostgresSink implements Sink {
  private readonly database: Database;
  private server = '';

  constructor(
    target: PostgresTarget,
    private readonly feed: Feed,
  ) {
    this.database = new Database(target);
  }

  async open(): Promise<void> {
    await this.database.connect();
    this.server = await this.database.server();
    await this.resume(await this.database.look());
  }

  async watch(): Promise<void> {
    const found = await this.database.look();
    if (this.nameOf(found) !== this.feed.cursor.destination) await this.resume(found);
  }

  async deliver(): Promise<boolean> {
    const { database, feed } = this;
    if (database.lost) throw database.lost;
    const rows = feed.records.stored(feed.cursor.seq, BATCH);
    const last = rows.at(-1);
    if (!last) return false;
    await database.insert(rows);
    await feed.advance({ ...feed.cursor, seq: last.seq });
    return rows.length === BATCH;
  }

  close(): Promise<void> {
    return this.database.client.end();
  }

  private nameOf({ table }: Found): string {
    return `${this.server}/${table}`;
  }

  /** A table other than the cursor's gets every record, whoever has made it. */
  private async resume(found: Found): Promise<void> {
    const { database, feed } = this;
    // First, or a crash after the table is made would hide that it is new from a cursor that names none.
    if (found.table === null && feed.cursor.seq > 0) await feed.advance({ seq: 0 });
    await database.complete(found);
    const destination = this.nameOf(await database.look());
    const { seq, destination: known } = feed.cursor;
    if (known !== destination) await feed.advance({ seq: known ? 0 : seq, destination });
  }
}

export const resend: Resend<PostgresTarget> = async (target, _storeId, pages) => {
  const database = new Database(target);
  try {
    await database.connect();
    await database.complete(await database.look());
    let taken = 0;
    for (const rows of pages) taken += await database.insert(rows);
    return taken;
  } finally {
    await database.client.end();
  }
};
