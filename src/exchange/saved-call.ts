import type { Ledger } from '../charging/ledger.js';
import type { Role, Side } from '../charging/record.js';
import type { TrunkCircuit } from './trunk.js';

export type SavedCircuit = readonly [pointCode: number, cic: number];

/** An answered call on disk. It is a stored format: add to it, and change nothing. */
export interface SavedCall {
  readonly ledger: Ledger;
  readonly role: Role;
  readonly side: Side | null;
  readonly incoming: SavedCircuit | null;
  readonly outgoing: SavedCircuit | null;
  /** Its key on the tariff shelf. */
  readonly tariff: string | null;
  readonly knownUpAt: number;
  readonly services: Readonly<Record<string, unknown>>;
}

export function savedCircuit(circuit: TrunkCircuit | undefined): SavedCircuit | null {
  return circuit ? [circuit.group.settings.pointCode, circuit.cic] : null;
}
