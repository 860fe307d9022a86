import type { Break } from '../mtp/transfer.js';
import type { Association } from '../transport/transport.js';
import { ApplicationServer } from './application-server.js';
import type { LinkContext, NodeContext } from './context.js';
import { LinkCounters } from './counters.js';
import { Diagnosis, type Headway } from './diagnosis.js';
import type { Path } from './path.js';
import { Peer } from './peer.js';
import type { LinkSettings } from './settings.js';

export type LinkAction = 'block' | 'unblock' | 'reset';

type BreakWatcher = (path: Path, loss: Break) => void;

/** Why an association ended, what it had yet to deliver, and how long its peer had been silent. */
export interface Parting {
  readonly reason: string;
  readonly givenUp: number;
  readonly silentMs: number;
}

interface Caller {
  readonly headway: Headway;
}

/** One configured link: an AS in one network, and the associations that serve it. */
export class Link {
  readonly context: LinkContext;
  readonly server: ApplicationServer;
  /** The associations on a shared port that may yet turn out to be for this link. */
  readonly callers = new Set<Caller>();
  stopping = false;
  private readonly destinations = new Set<number>();
  private readonly watchers: (() => void)[] = [];
  private readonly breakWatchers: BreakWatcher[] = [];

  constructor(settings: LinkSettings, node: NodeContext) {
    const pointCode = settings.pointCode ?? node.pointCode;
    const log = node.log.child({ link: settings.name });
    const counters = new LinkCounters();
    const diagnosis = new Diagnosis({
      settings,
      counters,
      clock: node.clock,
      log,
      blocked: () => this.context.blocked,
      associations: () => [...this.server.peers.values(), ...this.callers].map((it) => it.headway),
    });
    this.context = {
      owns: (dpc) => dpc === pointCode,
      ...node,
      pointCode,
      networkIndicator: settings.networkIndicator ?? node.networkIndicator,
      variant: settings.variant,
      log,
      settings,
      destinations: this.destinations,
      relayed: new Set(),
      onward: new Map(),
      counters,
      diagnosis,
      blocked: false,
      sharesPort: false,
    };
    this.server = new ApplicationServer(this.context, () => this.pathsChanged());
  }

  get active(): boolean {
    return this.server.state === 'AS-ACTIVE';
  }

  /** Keeps track of `dpc`, and calls `watcher` whenever the paths of this link may have changed. */
  watch(dpc: number, watcher: () => void): void {
    this.destinations.add(dpc);
    this.watchers.push(watcher);
  }

  watchBreaks(watcher: BreakWatcher): void {
    this.breakWatchers.push(watcher);
  }

  /** `reset` drops the associations, which the connecting side then opens again. */
  control(action: LinkAction): void {
    const { context } = this;
    const peers = [...this.server.peers.values()];
    context.log.info({ action }, 'link managed');
    if (action === 'reset') {
      for (const { association } of peers) association.abort('reset by management');
    } else if (context.blocked !== (action === 'block') && !this.stopping) {
      context.blocked = action === 'block';
      for (const peer of peers) peer.followBlocking();
    }
  }

  addCaller(caller: Caller): void {
    this.callers.add(caller);
    this.context.diagnosis.moved();
  }

  /** It has found its link, so whatever went wrong before was not about this one. */
  dropCaller(caller: Caller): void {
    if (this.callers.delete(caller)) this.context.diagnosis.moved();
  }

  /** `ordinal` counts the links that the association already serves. */
  join(association: Association, ordinal: number): Peer {
    const peer = new Peer(this.context, association, this.server, ordinal);
    this.server.peers.set(association, peer);
    this.context.diagnosis.moved();
    return peer;
  }

  leave(association: Association, { reason, givenUp, silentMs }: Parting): void {
    const peer = this.server.peers.get(association);
    if (!peer) return;
    const { counters, clock } = this.context;
    const orderly = givenUp === 0 && (this.stopping || !peer.up);
    if (!orderly) counters.associationsLost++;
    peer.channel.log[orderly ? 'info' : 'warn']({ reason, givenUp }, 'association down');
    if (givenUp > 0 || silentMs > 0) {
      // A reset comes with no silence before it, though it may take older messages along.
      const delivering = peer.channel.departures.before(association.taken - givenUp);
      const since = Math.min(clock.now() - silentMs, delivering);
      const loss = { since, unacknowledged: givenUp > 0 };
      for (const watcher of this.breakWatchers) watcher(peer, loss);
    }
    this.server.peers.delete(association);
    if (!this.stopping) this.context.diagnosis.ended(peer.headway, reason);
    peer.close();
  }

  pathsChanged(): void {
    for (const watcher of this.watchers) watcher();
  }
}
