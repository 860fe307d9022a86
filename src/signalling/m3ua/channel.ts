import type { Logger } from '../../base/log/logger.js';
import type { Transfer } from '../mtp/transfer.js';
import type { Association } from '../transport/transport.js';
import { encodeData, encodeMessage } from './codec.js';
import type { LinkContext, Report, Source } from './context.js';
import { Contexts } from './contexts.js';
import { Departures } from './departures.js';
import { DIAGNOSTIC_LENGTH, ErrorCode, type ErrorName } from './errors.js';
import type { Message, MessageType } from './messages.js';
import type { LinkSettings } from './settings.js';

const MANAGEMENT_STREAM = 0;

/** Where an association serves several links, the first sends these for all. */
const FOR_ASSOCIATION: readonly MessageType[] = ['ASPUP', 'ASPDN', 'ASPDN_ACK'];

type ErrorDetail = Omit<Message<'ERR'>, 'type' | 'errorCode'>;

/** The sending side of one association: encodes, picks the stream, counts and taps. */
export class Channel implements Source {
  readonly log: Logger;
  /** As configured, registered, or named by the peer's ASP Active. */
  routingContext: number | null;
  readonly contexts: Contexts;
  readonly speaksFor = new Set<number>();
  /** Of its DATA. */
  readonly departures = new Departures();

  constructor(
    readonly link: LinkContext,
    readonly association: Association,
    /** The link's, or those of one half of a double exchange. */
    readonly settings: LinkSettings = link.settings,
    /** How many links the association served before this one. */
    readonly ordinal = 0,
  ) {
    this.log = link.log.child({ peer: association.peer });
    this.contexts = new Contexts(link.variant);
    this.routingContext = settings.routingContext;
  }

  /** The only context that is taken, or null for any. */
  get ownContext(): number | null {
    return this.settings.register ? this.routingContext : this.settings.routingContext;
  }

  get routingContexts(): readonly number[] | undefined {
    const { active } = this.contexts;
    if (active.length > 1) return active;
    return this.routingContext === null ? undefined : [this.routingContext];
  }

  /** The parameters that say which network and which AS an SSNM message is about. */
  get scope(): Pick<Message<'DAUD'>, 'networkAppearance' | 'routingContexts'> {
    const networkAppearance = this.link.settings.networkAppearance ?? undefined;
    return { networkAppearance, routingContexts: this.routingContexts };
  }

  send(message: Message): void {
    if (this.ordinal > 0 && FOR_ASSOCIATION.includes(message.type)) return;
    this.sendEncoded(message.type, encodeMessage(message));
  }

  sendEncoded(type: MessageType, octets: Buffer): void {
    if (this.write(MANAGEMENT_STREAM, octets)) this.link.counters.sent[type]++;
    else this.giveUp();
  }

  report(report: Report): void {
    this.send({ ...report, ...this.scope });
  }

  respond(report: Report): void {
    if (!this.association.congested) this.report(report);
  }

  /** Counts a message that the association did not take, and that nobody will send again. */
  giveUp(): void {
    this.link.counters.givenUp[this.association.writable ? 'queueFull' : 'associationLost']++;
  }

  sendError(code: ErrorName, { diagnostic, ...detail }: ErrorDetail = {}): void {
    // A peer that sends faults and reads nothing must not crowd out the calls' messages.
    if (this.association.congested) return;
    const excerpt = diagnostic?.length ? diagnostic.subarray(0, DIAGNOSTIC_LENGTH) : undefined;
    this.send({ type: 'ERR', errorCode: ErrorCode[code], diagnostic: excerpt, ...detail });
  }

  /** False if the association did not take it. */
  sendData(transfer: Transfer, correlationId?: number): boolean {
    // RFC 4666 1.4.7: DATA keeps off stream 0, and one SLS keeps to one stream.
    const streams = this.association.outboundStreams - 1;
    const stream = streams > 0 ? 1 + (transfer.sls % streams) : MANAGEMENT_STREAM;
    const { networkAppearance } = this.link.settings;
    const learnt = this.contexts.several ? this.contexts.choose(transfer) : undefined;
    const routingContext = learnt ?? this.routingContext;
    const octets =
      correlationId === undefined
        ? encodeData(transfer, routingContext, networkAppearance)
        : encodeMessage({
            type: 'DATA',
            networkAppearance: networkAppearance ?? undefined,
            routingContext: routingContext ?? undefined,
            protocolData: transfer,
            correlationId,
          });
    if (!this.write(stream, octets)) return false;
    this.departures.note(this.association.taken, this.link.clock.now());
    this.link.counters.sent.DATA++;
    return true;
  }

  private write(stream: number, octets: Buffer): boolean {
    if (!this.association.send(stream, octets)) return false;
    this.link.tap?.('out', this.association, stream, octets);
    return true;
  }
}
