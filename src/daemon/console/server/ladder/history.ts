import type { CallRecord, Leg } from '../../../../billing/charging/record.js';
import type { CallView } from '../../../../exchange/events.js';
import type { Exchange } from '../../../../exchange/exchange.js';
import { VARIANTS, type VariantName } from '../../../../signalling/mtp/variant.js';
import type { SipNode } from '../../../sip/node.js';
import type { Ladder } from '../model.js';
import { interleaved, isSameCircuit, type CallMessage } from './messages.js';
import type { RecentMessages } from './recent.js';
import { withoutSecrets } from './secrets.js';
import { TraceReader, type TraceFiles } from './trace-reader.js';
import type { CircuitLeg } from './trace-scan.js';

type AnyCall = CallView | CallRecord;

export interface HistorySources {
  readonly exchange: Exchange;
  readonly recent: RecentMessages;
  readonly sip?: SipNode | undefined;
  readonly trace?: TraceFiles;
}

export interface Found {
  /** Oldest first. */
  readonly messages: readonly CallMessage[];
  readonly source: Ladder['source'];
}

/** An older record names no legs, and has only the circuit on which the call came, or else went. */
function legsOf(call: AnyCall): Record<CircuitLeg['leg'], Leg | null | undefined> {
  const { incoming, outgoing, role, cic, opc } = call;
  if (incoming || outgoing || opc === null) return { incoming, outgoing };
  const only = { trunk: '', cic };
  return role === 'originating' ? { incoming, outgoing: only } : { incoming: only, outgoing };
}

/** A relayed call has a leg to each exchange, on which this node stands for the other. */
function relayedCircuits({ opc, dpc, cic }: AnyCall, ni: number): CircuitLeg[] {
  if (opc === null || dpc === null || cic === null) return [];
  // A record names no variant, so it is the first with room for these.
  const fits = (name: VariantName): boolean =>
    Math.max(opc, dpc) < 2 ** VARIANTS[name].pointCodeBits && cic < 2 ** VARIANTS[name].cicBits;
  const variant = (['itu', 'japan'] as const).find(fits) ?? 'china';
  return [
    { leg: 'incoming', own: dpc, peer: opc, ni, cic, variant },
    { leg: 'outgoing', own: opc, peer: dpc, ni, cic, variant },
  ];
}

/** A leg is whole if it has the message that began it. */
function begins(message: CallMessage): boolean {
  return message.protocol === 'isup' || (message.protocol === 'sip' && message.name === 'INVITE');
}

/** A call's messages: from memory while that has them all, and else from the trace. */
export class CallHistory {
  private readonly trace: TraceReader | undefined;

  constructor(private readonly sources: HistorySources) {
    const { file = null, files = 1 } = sources.trace ?? {};
    this.trace = file === null ? undefined : new TraceReader(file, files);
  }

  async of(call: AnyCall, signal: AbortSignal): Promise<Found> {
    const circuits = this.circuitsOf(call);
    // What is relayed passes the exchange by, and so its memory.
    const held = call.role === 'monitor' ? [] : this.remembered(call, circuits);
    const lacksLeg = Object.entries(legsOf(call)).some(
      ([name, leg]) => leg && !held.some((message) => message.leg === name && begins(message)),
    );
    const traced = lacksLeg ? await this.traced(call, circuits, signal) : undefined;
    const messages = traced && traced.length > held.length ? traced : held;
    return {
      messages: interleaved(messages).map(withoutSecrets),
      source: traced ? 'trace' : 'memory',
    };
  }

  private circuitsOf(call: AnyCall): CircuitLeg[] {
    const { trunks, settings } = this.sources.exchange;
    if (call.role === 'monitor') {
      return relayedCircuits(call, call.networkIndicator ?? settings.node.networkIndicator);
    }
    const legs = legsOf(call);
    return (['incoming', 'outgoing'] as const).flatMap((leg) => {
      const { trunk: name = '', cic = null } = legs[leg] ?? {};
      const trunk = trunks.get(name)?.settings;
      const peer = trunk?.pointCode ?? (leg === 'incoming' ? call.opc : call.dpc);
      if (cic === null || peer === null) return [];
      const { pointCode: own, networkIndicator: ni } = trunk?.network ?? settings.node;
      return [{ leg, own, peer, ni, cic, variant: trunk?.network.variant ?? 'itu' }];
    });
  }

  private remembered(call: AnyCall, circuits: readonly CircuitLeg[]): CallMessage[] {
    const { exchange, recent, sip } = this.sources;
    const networks = exchange.settings.trunks.map(({ network }) => network);
    const arrival = circuits.find(({ leg }) => leg === 'incoming');
    const incoming = arrival && { ...arrival, at: Date.parse(call.seizedAt ?? '') };
    const isup = recent.ofCall({ id: call.id, incoming }, networks).map((message): CallMessage => {
      const cameIn = arrival !== undefined && isSameCircuit(arrival, message);
      const variant = (cameIn ? arrival : circuits.at(-1))?.variant ?? 'itu';
      return { ...message, protocol: 'isup', leg: cameIn ? 'incoming' : 'outgoing', variant };
    });
    return [...isup, ...(sip?.textsOf(call) ?? [])];
  }

  private async traced(
    call: AnyCall,
    circuits: readonly CircuitLeg[],
    signal: AbortSignal,
  ): Promise<CallMessage[] | undefined> {
    const { seizedAt, incoming, outgoing } = call;
    if (!this.trace || seizedAt === null) return undefined;
    const circuit = [incoming, outgoing].find((leg) => leg && leg.cic !== null);
    const ended = 'releasedAt' in call ? call.releasedAt : null;
    const scan = {
      call: { seizedAt, incoming, outgoing },
      circuits,
      relayed: call.role === 'monitor',
      endpoint: circuit ? this.sources.sip?.endpointOf(circuit) : undefined,
      seizedAt: Date.parse(seizedAt),
      // A call that ended in doubt has its end at the doubt's start, and its messages later.
      releasedAt: ended === null ? null : Date.parse(ended) + (call.unbilledMs ?? 0),
    };
    return this.trace.read(scan, signal);
  }
}
