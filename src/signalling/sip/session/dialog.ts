import { SIP_TRANSPORTS, type Hop } from '../context.js';
import type { PeerGroup } from '../peers.js';
import { detached, firstItem, parameterOf, uriOf } from '../syntax/fields.js';
import type { SipMessage } from '../syntax/message.js';
import { addressOf, withHighOctetsEscaped } from '../syntax/uri.js';
import { MAX_FORWARDS, type Envelope } from '../transaction/client.js';

/** What RFC 3261 12.1 keeps of a dialog. */
export interface DialogState {
  readonly callId: string;
  /** The From and the To of this side's requests, with their tags. */
  readonly local: string;
  readonly remote: string;
  readonly routes: readonly string[];
  readonly target: string;
  /** The hop by which the dialog was set up. */
  readonly origin: Hop;
  readonly cseq: number;
  /** Null until the peer's first request. */
  readonly remoteCseq: number | null;
}

type Inviting = Pick<Envelope, 'callId' | 'from' | 'uri' | 'hop' | 'cseq'>;

const NO_ROUTES: readonly string[] = [];
const SOUND_URI = /^sips?:[!#-;=?-~]+$/i;

/** Undefined unless it is fit to stand in a request line. */
export function contactOf(message: SipMessage): string | undefined {
  const uri = withHighOctetsEscaped(uriOf(firstItem(message.header('contact') ?? '')));
  return SOUND_URI.test(uri) ? uri : undefined;
}

function routeSet(message: SipMessage): readonly string[] {
  const routes = message.list('record-route').filter((route) => SOUND_URI.test(uriOf(route)));
  if (routes.length === 0) return NO_ROUTES;
  return (message.status === 0 ? routes : routes.reverse()).map(detached);
}

export class Dialog {
  readonly callId: string;
  readonly remoteTag: string;
  readonly origin: Hop;
  remoteCseq: number | null;
  /** Of this side's latest request. */
  cseq: number;
  private readonly local: string;
  private readonly remote: string;
  private readonly routes: readonly string[];
  private target: string;
  private nextHop: Hop | undefined;

  constructor(
    private readonly group: PeerGroup,
    state: DialogState,
  ) {
    ({ callId: this.callId, local: this.local, remote: this.remote } = state);
    ({ routes: this.routes, target: this.target, origin: this.origin } = state);
    ({ cseq: this.cseq, remoteCseq: this.remoteCseq } = state);
    this.remoteTag = parameterOf(state.remote, 'tag') ?? '';
  }

  /** 12.1.1. */
  static answering(group: PeerGroup, invite: SipMessage, tag: string, origin: Hop): Dialog {
    return new Dialog(group, {
      callId: detached(invite.callId),
      local: [invite.to, tag].join(';tag='),
      remote: detached(invite.from),
      routes: routeSet(invite),
      target: detached(contactOf(invite) ?? withHighOctetsEscaped(uriOf(invite.from))),
      origin,
      cseq: 0,
      remoteCseq: invite.cseq,
    });
  }

  /** 12.1.2. `early` is the same dialog as a provisional response began it. */
  static calling(group: PeerGroup, invite: Inviting, response: SipMessage, early?: Dialog): Dialog {
    return new Dialog(group, {
      callId: invite.callId,
      local: invite.from,
      remote: detached(response.to),
      routes: routeSet(response),
      target: detached(contactOf(response) ?? early?.target ?? invite.uri),
      origin: invite.hop,
      cseq: early?.cseq ?? invite.cseq,
      remoteCseq: early?.remoteCseq ?? null,
    });
  }

  get state(): DialogState {
    const { callId, local, remote, routes, target, origin, cseq, remoteCseq } = this;
    return { callId, local, remote, routes, target, origin, cseq, remoteCseq };
  }

  get localTag(): string {
    return parameterOf(this.local, 'tag') ?? '';
  }

  /**
   * A peer must not be able to aim this node at a third host. So a route or a target that is not
   * on one of the trunk's hosts is reached through the peer, as through an outbound proxy (8.1.2).
   */
  get hop(): Hop {
    if (this.nextHop) return this.nextHop;
    const { origin, routes, target } = this;
    const uri = routes[0] === undefined ? target : uriOf(routes[0]);
    const address = addressOf(uri);
    if (!address || !this.group.hasHost(address.host)) return (this.nextHop = origin);
    const named = parameterOf(uri, 'transport')?.toLowerCase();
    const transport = SIP_TRANSPORTS.find((known) => known === named) ?? origin.transport;
    const { host, port } = address;
    const sameWay = host === origin.host && transport === origin.transport;
    // A connection that is open serves better than a new one to a port that may not listen.
    const isOrigin = sameWay && (port === origin.port || transport === 'tcp');
    return (this.nextHop = isOrigin ? origin : { transport, host, port });
  }

  /** A peer may call by TCP and listen only on UDP. True if there is that other way to try. */
  fallBack(): boolean {
    const { transport, host, port } = this.hop;
    const usual = this.group.peerAt(host, port)?.hop;
    if (!usual || usual.transport === transport) return false;
    this.nextHop = usual;
    return true;
  }

  /** 12.2: takes the Contact of a re-INVITE or an UPDATE, or of its 2xx. True if it is new. */
  retarget(message: SipMessage): boolean {
    const target = contactOf(message);
    if (target === undefined || target === this.target) return false;
    this.target = detached(target);
    this.nextHop = undefined;
    return true;
  }

  /** 12.2.1.1. An ACK gives the number of its INVITE. */
  envelope(method: string, cseq = ++this.cseq): Envelope {
    const { hop, callId, local: from, remote: to } = this;
    let { target: uri, routes: set } = this;
    const first = set[0] && uriOf(set[0]);
    if (first && parameterOf(first, 'lr') === undefined) {
      // A strict router, of RFC 2543, wants its own URI in the request line.
      [uri, set] = [first, [...set.slice(1), `<${uri}>`]];
    }
    const routes = set.map((route) => `Route: ${route}\r\n`).join('');
    return { method, uri, hop, routes, from, to, callId, cseq, maxForwards: MAX_FORWARDS };
  }
}
