import type { Clock } from '../../../../base/clock/clock.js';
import { isIam } from '../../../../signalling/isup/codec.js';
import type { Network } from '../../../../signalling/mtp/network.js';
import type { SignallingRoute, Transfer } from '../../../../signalling/mtp/transfer.js';
import { cicIn } from '../../../../signalling/mtp/variant.js';
import { append } from '../../../../base/octets.js';
import { SLACK_MS, type SeenMessage } from './messages.js';
import { TYPE_AT, TYPES } from './seizures.js';

const SLOTS = 32_768;
/** The most that MTP carries (Q.703 2.3.8). A longer message is kept in part. */
const SLOT_OCTETS = 272;
/** Most messages fit this much. Keeping these parts side by side spares the processor's cache. */
const HEAD_OCTETS = 64;
const TAIL_OCTETS = SLOT_OCTETS - HEAD_OCTETS;

interface SoughtCall {
  readonly id: string;
  /** The circuit on which the call came in, if it did. */
  readonly incoming?: { readonly peer: number; readonly cic: number; readonly at: number };
}

/**
 * The latest ISUP messages, for the console's ladder. Each is copied into a ring, so noting one
 * allocates nothing and keeps no socket's buffer alive. Card secrets travel in SCCP, not here.
 */
export class RecentMessages {
  private readonly heads = Buffer.alloc(SLOTS * HEAD_OCTETS);
  private readonly tails = Buffer.alloc(SLOTS * TAIL_OCTETS);
  private readonly lengths = new Uint16Array(SLOTS);
  private readonly times = new Float64Array(SLOTS);
  private readonly peers = new Uint32Array(SLOTS);
  /** This node's point code and the network indicator, which tell two peers with one code apart. */
  private readonly networks = new Uint32Array(SLOTS);
  private readonly selections = new Uint8Array(SLOTS);
  private readonly sent = new Uint8Array(SLOTS);
  /** The call of each IAM that was sent: a record does not name every circuit that it tried. */
  private readonly callIds = Array.from<string | undefined>({ length: SLOTS });
  private count = 0;

  constructor(
    private readonly clock: Clock,
    private readonly senderOf: (iam: Transfer) => string | undefined,
  ) {}

  /** Call it before the exchange acts on the message. */
  received(transfer: Transfer): void {
    this.note(transfer, false);
  }

  /** The same route, noting what is sent on it. */
  tapped(route: SignallingRoute): SignallingRoute {
    return {
      get reachability() {
        return route.reachability;
      },
      get userAbsent() {
        return route.userAbsent;
      },
      get stalledSls() {
        return route.stalledSls;
      },
      watch: (listener) => route.watch(listener),
      watchLosses: (listener) => route.watchLosses(listener),
      send: (transfer) => {
        this.note(transfer, true);
        route.send(transfer);
      },
    };
  }

  /** On each circuit of the call, what passed from its IAM to its RLC. */
  ofCall({ id, incoming }: SoughtCall, networks: readonly Network[] = []): SeenMessage[] {
    const cics = this.cicsIn(networks);
    const arrival = incoming && this.arrivalOf(incoming, cics);
    const found: SeenMessage[] = [];
    const circuits = new Set<string>();
    for (const slot of this.slots()) {
      const circuit = `${this.networks[slot]} ${this.peers[slot]} ${cics[slot]}`;
      const type = this.typeAt(slot);
      if (slot === arrival || this.callIds[slot] === id) circuits.add(circuit);
      else if (type === TYPES.IAM) circuits.delete(circuit);
      if (!circuits.has(circuit)) continue;
      found.push(this.read(slot, cics[slot] ?? 0));
      if (type === TYPES.RLC) circuits.delete(circuit);
    }
    return found;
  }

  private note(transfer: Transfer, sent: boolean): void {
    const { opc, dpc, ni, sls, data } = transfer;
    if (data.length <= TYPE_AT) return;
    const slot = this.count++ % SLOTS;
    const isLong = data.length > HEAD_OCTETS;
    append(this.heads, slot * HEAD_OCTETS, isLong ? data.subarray(0, HEAD_OCTETS) : data);
    if (isLong) this.tails.set(data.subarray(HEAD_OCTETS, SLOT_OCTETS), slot * TAIL_OCTETS);
    this.lengths[slot] = Math.min(data.length, SLOT_OCTETS);
    this.times[slot] = this.clock.utc();
    this.peers[slot] = sent ? dpc : opc;
    this.networks[slot] = (sent ? opc : dpc) * 4 + ni;
    this.selections[slot] = sls;
    this.sent[slot] = sent ? 1 : 0;
    this.callIds[slot] = sent && isIam(data) ? this.senderOf(transfer) : undefined;
  }

  /** Oldest first. */
  private *slots(): Generator<number> {
    for (let serial = Math.max(0, this.count - SLOTS); serial < this.count; serial++) {
      yield serial % SLOTS;
    }
  }

  /** By slot. How many bits a CIC has is its network's matter. */
  private cicsIn(networks: readonly Network[]): Uint16Array {
    const variants = new Map(
      networks.map((it) => [it.pointCode * 4 + it.networkIndicator, it.variant]),
    );
    const cics = new Uint16Array(SLOTS);
    for (const slot of this.slots()) {
      const variant = variants.get(this.networks[slot] ?? 0) ?? 'itu';
      cics[slot] = cicIn(this.heads, variant, slot * HEAD_OCTETS);
    }
    return cics;
  }

  private arrivalOf(
    { peer, cic, at }: NonNullable<SoughtCall['incoming']>,
    cics: Uint16Array,
  ): number | undefined {
    let nearest: number | undefined;
    let least = SLACK_MS;
    for (const slot of this.slots()) {
      if (cics[slot] !== cic || this.peers[slot] !== peer || this.sent[slot]) continue;
      const distance = Math.abs((this.times[slot] ?? 0) - at);
      if (this.typeAt(slot) === TYPES.IAM && distance <= least) [nearest, least] = [slot, distance];
    }
    return nearest;
  }

  private typeAt(slot: number): number | undefined {
    return this.heads[slot * HEAD_OCTETS + TYPE_AT];
  }

  private read(slot: number, cic: number): SeenMessage {
    const head = this.heads.subarray(slot * HEAD_OCTETS, (slot + 1) * HEAD_OCTETS);
    const tail = this.tails.subarray(slot * TAIL_OCTETS, (slot + 1) * TAIL_OCTETS);
    const network = this.networks[slot] ?? 0;
    return {
      at: this.times[slot] ?? 0,
      own: network >> 2,
      peer: this.peers[slot] ?? 0,
      ni: network & 3,
      sls: this.selections[slot] ?? 0,
      cic,
      sent: this.sent[slot] === 1,
      data: Buffer.concat([head, tail], this.lengths[slot]),
    };
  }
}
