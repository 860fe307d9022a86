import type { Exchange } from './exchange.js';
import { Legs } from './legs.js';
import { DESTINATION, ORIGINATING, transit } from './placement.js';
import type { SavedCall, SavedCircuit } from './saved-call.js';
import type { TrunkCircuit } from './trunk.js';

/** Where the journal keeps the moments at which earlier processes stopped. */
export const RECOVERY_SPACE = 'recovery';
export const STOPS_KEY = 'stops';

export interface Recovered {
  readonly restored: number;
  /** Calls closed at once, as the configuration no longer has their circuits. */
  readonly orphaned: number;
}

/**
 * Brings back the answered calls of earlier processes. A call is known to have been up until the
 * first of `stops` after it was last heard of, however many restarts have come since.
 */
export function restoreCalls(
  exchange: Exchange,
  savedCalls: Iterable<unknown>,
  stops: readonly number[],
): Recovered {
  const needed = new Set<number>();
  let orphaned = 0;
  for (const saved of savedCalls as Iterable<SavedCall>) {
    const knownUpAt = stops.find((stop) => stop >= saved.knownUpAt) ?? saved.knownUpAt;
    needed.add(knownUpAt);
    if (!restoreCall(exchange, saved, knownUpAt)) orphaned++;
  }
  const kept = stops.filter((stop) => needed.has(stop));
  if (stops.length > 0) exchange.journal.keep(RECOVERY_SPACE, STOPS_KEY, kept);
  return { restored: exchange.calls.size, orphaned };
}

function restoreCall(exchange: Exchange, saved: SavedCall, knownUpAt: number): boolean {
  const find = (place: SavedCircuit | null): TrunkCircuit | undefined => {
    const circuit = place ? exchange.circuit(...place) : undefined;
    return circuit?.user ? undefined : circuit;
  };
  const outgoing = find(saved.outgoing);
  const legs = new Legs(find(saved.incoming), outgoing?.group);
  legs.outgoing = outgoing;
  const end = saved.role === 'originating' ? ORIGINATING : DESTINATION;
  const call = exchange.admit(
    saved.ledger,
    legs,
    saved.role === 'transit' ? transit(legs, saved.side) : end,
  );
  call.restore(saved, knownUpAt);
  const whole = !saved.incoming === !legs.incoming && !saved.outgoing === !legs.outgoing;
  if (!whole) call.lose(undefined, 'seized');
  return whole;
}
