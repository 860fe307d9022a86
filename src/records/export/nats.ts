import {
  JetStreamApiCodes,
  JetStreamApiError,
  jetstreamManager,
  RetentionPolicy,
  type JetStreamManager,
  type NextMsgRequest,
  type PubAck,
  type SeqMsgRequest,
  type StoredMsg,
  type StreamInfo,
} from '@nats-io/jetstream';
import { headers, type NatsConnection } from '@nats-io/transport-node';
import { parseRecord, type StoredRecord } from '../store/reader.js';
import { erasOf } from '../store/rewind.js';
import { connectNats, TIMEOUT_MS } from './nats-connection.js';
import {
  nodeToken,
  type Cursor,
  type Feed,
  type NatsTarget,
  type Resend,
  type Sink,
} from './sink.js';

/** Never lower this: the first batch after a restart must cover the one that was cut short. */
const BATCH = 1000;
/** A batch that was cut short, and after a restore the last one of the records given up. */
const READ_BACK = 2 * BATCH;
/** Messages asked for at once, or reading back would take a round trip for each. */
const READ_AHEAD = 50;
const CLUSTER_REPLICAS = 3;

/** The cursor from which a message's batch was sent. By it the stream tells how far it has come. */
const CURSOR_HEADER = 'Revgate-Cursor';
const RESENT_HEADER = 'Revgate-Resent';

/** One store's part of the stream. */
class Stream {
  private constructor(
    readonly connection: NatsConnection,
    private readonly manager: JetStreamManager,
    private readonly target: NatsTarget,
    private readonly storeId: string,
  ) {}

  static async connect(target: NatsTarget, storeId: string): Promise<Stream> {
    const connection = await connectNats(target);
    try {
      const manager = await jetstreamManager(connection, { timeout: TIMEOUT_MS });
      return new Stream(connection, manager, target, storeId);
    } catch (error) {
      void connection.close();
      throw error;
    }
  }

  async findOrMake(): Promise<StreamInfo> {
    const { stream, subject, replicas } = this.target;
    try {
      return await this.manager.streams.info(stream);
    } catch (error) {
      const absent =
        error instanceof JetStreamApiError && error.code === JetStreamApiCodes.StreamNotFound;
      if (!absent) throw error;
    }
    return this.manager.streams.add({
      name: stream,
      subjects: [`${subject}.>`],
      num_replicas: replicas ?? (this.connection.info?.cluster ? CLUSTER_REPLICAS : 1),
    });
  }

  /** Asks the stream's leader, where a direct get might be answered by a replica that lags. */
  after(seq: number): Promise<StoredMsg | null> {
    const request: NextMsgRequest & SeqMsgRequest = { seq: seq + 1, next_by_subj: this.subject() };
    return this.manager.streams.getMessage(this.target.stream, request);
  }

  last(): Promise<StoredMsg | null> {
    return this.manager.streams.getMessage(this.target.stream, { last_by_subj: this.subject() });
  }

  async publish(row: StoredRecord, header: string, value: string): Promise<PubAck> {
    const { id, node } = parseRecord(row);
    const options = { msgID: id, expect: { streamName: this.target.stream }, headers: headers() };
    options.headers.set(header, value);
    const ack = await this.manager
      .jetstream()
      .publish(this.subject(nodeToken(node)), row.json, options)
      .catch((error: unknown) => this.explain(error));
    if (ack.seq > 0) return ack;
    throw new Error('the stream acknowledged a record that it has not stored');
  }

  /** The client takes any publication that nothing answers for a server without JetStream. */
  private explain(cause: unknown): never {
    if (!(cause instanceof Error) || cause.name !== 'JetStreamNotEnabled') throw cause;
    const { stream, subject } = this.target;
    const reason = `the stream ${stream} is not running, or its subjects lack ${subject}.>`;
    throw new Error(reason, { cause });
  }

  private subject(node = '*'): string {
    return `${this.target.subject}.${node}.${this.storeId}`;
  }
}

function formatCursor({ seq, streamSeq = 0, era = 0, destination }: Cursor): string {
  return [seq, streamSeq, era, destination].join(' ');
}

function cursorIn(message: StoredMsg | null): Required<Omit<Cursor, 'file'>> | undefined {
  const [seq, streamSeq, era, destination] = message?.header.get(CURSOR_HEADER).split(' ') ?? [];
  if (destination === undefined) return undefined;
  return { seq: Number(seq), streamSeq: Number(streamSeq), era: Number(era), destination };
}

/**
 * Publishes each record with its id as `Nats-Msg-Id`, and then moves the cursor. JetStream knows
 * an id only for its duplicate window, which an outage may outlast. So each connection first
 * reads back what this store has put in the stream since the cursor, and leaves those records out.
 */
export class NatsSink implements Sink {
  private stream: Stream | undefined;
  /** Stream sequence by record id, for what is in the stream but past the cursor. */
  private readonly arrived = new Map<string, number>();

  constructor(
    private readonly target: NatsTarget,
    private readonly feed: Feed,
  ) {}

  async open(): Promise<void> {
    this.stream = await Stream.connect(this.target, this.feed.storeId);
    await this.resume(await this.stream.findOrMake());
  }

  async watch(): Promise<void> {
    const { destination, streamSeq = 0 } = this.feed.cursor;
    const info = await this.connected().findOrMake();
    if (info.created !== destination || info.state.last_seq < streamSeq) await this.resume(info);
  }

  async deliver(): Promise<boolean> {
    const { feed } = this;
    const stream = this.connected();
    if (feed.records.stored(feed.cursor.seq, 1).length === 0) return false;
    await this.watch();
    const rows = feed.records.stored(feed.cursor.seq, BATCH);
    const note = formatCursor(feed.cursor);
    const place = async (row: StoredRecord): Promise<number> =>
      (this.arrived.size > 0 && this.arrived.get(parseRecord(row).id)) ||
      (await stream.publish(row, CURSOR_HEADER, note)).seq;
    const places = await Promise.all(rows.map(place));
    const seq = rows.at(-1)?.seq ?? feed.cursor.seq;
    const streamSeq = Math.max(feed.cursor.streamSeq ?? 0, ...places);
    await feed.advance({ ...feed.cursor, seq, streamSeq });
    this.arrived.clear();
    return rows.length === BATCH;
  }

  async close(): Promise<void> {
    await this.stream?.connection.close();
  }

  private connected(): Stream {
    if (this.stream && !this.stream.connection.isClosed()) return this.stream;
    throw new Error('the connection was closed');
  }

  private async resume(info: StreamInfo): Promise<void> {
    const cursor = this.locate(info, await this.lastSign(info));
    if (formatCursor(cursor) !== formatCursor(this.feed.cursor)) await this.feed.advance(cursor);
    this.arrived.clear();
    for (let seq = cursor.streamSeq ?? 0; this.arrived.size < READ_BACK;) {
      const places = Array.from({ length: READ_AHEAD }, (_, ahead) => seq + ahead);
      // Each gives the next of this store's, so together they pass over none.
      for (const message of await Promise.all(places.map((at) => this.connected().after(at)))) {
        if (!message) return;
        seq = message.seq;
        if (message.header.has(RESENT_HEADER)) continue;
        this.arrived.set(message.header.get('Nats-Msg-Id'), seq);
      }
    }
  }

  /** This store's last message, unless `--resend` alone has put any in a stream that is new. */
  private async lastSign({ created, config, state }: StreamInfo): Promise<StoredMsg | null> {
    const { destination = created, streamSeq = 0 } = this.feed.cursor;
    const last = await this.connected().last();
    if (destination === created || !last?.header.has(RESENT_HEADER)) return last;
    const wouldBeKept = config.retention === RetentionPolicy.Limits && state.first_seq <= streamSeq;
    if (!wouldBeKept) return last;
    const own = await this.connected().after(streamSeq - 1);
    return own?.seq === streamSeq && !own.header.has(RESENT_HEADER) ? last : null;
  }

  /** Either end may have gone back: the store by a restore, the stream by a loss or by being new. */
  private locate({ created, config, state }: StreamInfo, last: StoredMsg | null): Cursor {
    const { cursor, rewinds } = this.feed;
    const known = (cursor.destination ?? created) === created;
    // Other daemons may have used the lost sequences again. Limits take a store's newest message last.
    const byLimits = config.retention === RetentionPolicy.Limits;
    const reached = Math.max(last && byLimits ? 0 : state.last_seq, last?.seq ?? 0);
    const intact = reached >= (cursor.streamSeq ?? 0);
    const noted = cursorIn(last);
    if (noted?.destination === created && erasOf(rewinds).includes(noted.era)) {
      if (noted.seq > cursor.seq || !known || !intact) return noted;
    }
    // Some servers give a stream a new time of creation when they restart, with all its messages.
    if (intact && (known || last)) return { ...cursor, destination: created };
    return { seq: 0, destination: created };
  }
}

export const resend: Resend<NatsTarget> = async (target, storeId, pages) => {
  const stream = await Stream.connect(target, storeId);
  try {
    await stream.findOrMake();
    let taken = 0;
    for (const rows of pages) {
      const acks = await Promise.all(rows.map((row) => stream.publish(row, RESENT_HEADER, 'true')));
      taken += acks.filter(({ duplicate }) => !duplicate).length;
    }
    return taken;
  } finally {
    await stream.connection.close();
  }
};
