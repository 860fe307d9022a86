import type { Association } from '../transport/transport.js';
import { Channel } from './channel.js';
import type { Headway } from './diagnosis.js';
import { M3uaError } from './errors.js';
import type { Link, Parting } from './link.js';
import type { Message } from './messages.js';
import type { Peer } from './peer.js';
import { servedContext, serves } from './settings.js';
import type { Trouble } from './troubles.js';

/**
 * Which of a port's links one association serves. Its address, then its ASP identifier, narrow the
 * choice, and the routing contexts that it names settle it.
 */
export class Members {
  /** Those that the peer may serve, the ones that name it first. */
  links: readonly Link[];
  /** One for each link that it does serve. */
  peers: readonly Peer[] = [];
  /** Set by ASP Up, for a peer that is yet to join a link. */
  private greeting: Message<'ASPUP'> | null = null;
  /** Joined since the last `greet`. */
  private newcomers: Peer[] = [];
  private readonly lobby: Channel;

  /** `admitting` are the links that take the peer's address. */
  constructor(
    private readonly association: Association,
    private readonly admitting: readonly [Link, ...Link[]],
  ) {
    this.links = admitting;
    this.lobby = new Channel(admitting[0].context, association);
  }

  /** For what concerns the whole association. */
  get channel(): Channel {
    return this.peers[0]?.channel ?? this.lobby;
  }

  get up(): boolean {
    return this.peers.length > 0 ? this.peers.some(({ up }) => up) : this.greeting !== null;
  }

  /** While it has joined no link. */
  get headway(): Headway {
    return { state: this.up ? 'ASP-INACTIVE' : 'ASP-DOWN', wasUp: this.up, awaited: null };
  }

  /** Tells the links that `contexts` name, or else those that the association may be for. */
  blame(trouble: Trouble, contexts?: readonly number[]): void {
    const named = this.addressed(contexts);
    const suspects = (named.length > 0 ? named : this.peers).map(({ link }) => link);
    // A link that works with another peer is not this one's trouble.
    const waiting = this.links.filter(({ active }) => !active).map(({ context }) => context);
    const links = suspects.length > 0 ? suspects : waiting;
    for (const { diagnosis } of links) diagnosis.note(trouble);
  }

  /** Joins the links that there is no doubt about, and those on which this side must begin. */
  start(): void {
    const sole = this.links.length === 1;
    for (const link of this.links) if (sole || !serves(link.context.settings)) this.join(link);
    if (this.peers.length === 0) for (const link of this.links) link.addCaller(this);
    this.greet();
  }

  peerOn(link: Link): Peer | undefined {
    return link.server.peers.get(this.association);
  }

  /** A peer that is new to the link says nothing there until `greet`. */
  join(link: Link): Peer {
    const known = this.peerOn(link);
    if (known) return known;
    for (const other of this.admitting) other.dropCaller(this);
    const peer = link.join(this.association, this.peers.length);
    this.peers = [...this.peers, peer];
    this.newcomers.push(peer);
    return peer;
  }

  /** Brings the newcomers to where the association stands. */
  greet(): void {
    for (const peer of this.newcomers.splice(0)) {
      peer.start();
      if (this.greeting) peer.cameUp(this.greeting);
    }
  }

  /** Takes ASP Up's identifier, and gives the links that the peer thereby serves. */
  identify(request: Message<'ASPUP'>): readonly Link[] {
    const { admitting } = this;
    const { aspIdentifier } = request;
    if (admitting.length === 1 || !serves(admitting[0].context.settings)) return admitting;
    const naming = (identifier: number | null | undefined): Link[] =>
      admitting.filter(({ context }) => context.settings.aspIdentifier === identifier);
    const named = naming(aspIdentifier);
    const links = [...named, ...naming(null)];
    if (links.length === 0) {
      throw aspIdentifier === undefined
        ? new M3uaError('aspIdentifierRequired', 'the links here are told apart by ASP identifier')
        : new M3uaError('invalidAspIdentifier', `no link has ASP identifier ${aspIdentifier}`);
    }
    this.keep(links);
    return links.length === 1 ? links : named;
  }

  /** The peer has sent ASP Up, or with null ASP Down. */
  note(greeting: Message<'ASPUP'> | null): void {
    this.greeting = greeting;
  }

  /** The link that a request's routing context stands for. One that has none takes any. */
  linkFor(context: number): Link | undefined {
    return this.withContext(context) ?? this.withContext(null);
  }

  /** RFC 4666 4.3.4.3: a request that names no context is for the links known to be the peer's. */
  get presumed(): readonly Link[] {
    const joined = this.links.filter((link) => this.peerOn(link));
    if (joined.length > 0) return joined;
    const named = this.links.filter(({ context }) => context.settings.allow);
    const open = this.withContext(null);
    if (named.length === 1) return named;
    return open ? [open] : [];
  }

  /** The context that registration gives out: the link's own, or else one that no link has. */
  contextOf(link: Link): number {
    let spare = 1;
    while (this.withContext(spare)) spare++;
    return servedContext(link.context.settings) ?? spare;
  }

  /** The peers that a message is for, by the contexts that it names. */
  addressed(contexts: readonly number[] | undefined): readonly Peer[] {
    if (!contexts) return this.peers;
    const named = this.peers.filter((peer) => contexts.some((context) => peer.goesBy(context)));
    if (named.length > 0) return named;
    const open = this.peers.filter((peer) => contexts.some((context) => peer.takes(context)));
    // What is meant for a link that the peer has not joined belongs to no other.
    return contexts.every((context) => this.withContext(context)) ? [] : open;
  }

  close(parting: Parting): void {
    this.channel.link.counters.givenUp.associationLost += parting.givenUp;
    for (const { callers } of this.admitting) callers.delete(this);
    for (const link of this.links) link.leave(this.association, parting);
  }

  private withContext(context: number | null): Link | undefined {
    return this.links.find((link) => servedContext(link.context.settings) === context);
  }

  private keep(links: readonly Link[]): void {
    const parting = { reason: 'it is now another ASP', givenUp: 0, silentMs: 0 };
    for (const link of this.links) {
      if (!links.includes(link)) link.leave(this.association, parting);
    }
    this.links = links;
    this.peers = this.peers.filter(({ closed }) => !closed);
  }
}
