/** What differs between the routing labels of networks (Q.704 2.2, and its national forms). */
export interface Variant {
  /** The bits in each part of a written point code, the most significant first. */
  readonly parts: readonly [number, number, number];
  readonly pointCodeBits: number;
  /** The octets of an MTP3 label: DPC, OPC and SLS, each from its least significant bit. */
  readonly labelLength: number;
  readonly slsBits: number;
  readonly cicBits: number;
}

export const VARIANTS = {
  itu: { parts: [3, 8, 3], pointCodeBits: 14, labelLength: 4, slsBits: 4, cicBits: 12 },
  ansi: { parts: [8, 8, 8], pointCodeBits: 24, labelLength: 7, slsBits: 8, cicBits: 14 },
  china: { parts: [8, 8, 8], pointCodeBits: 24, labelLength: 7, slsBits: 4, cicBits: 12 },
  japan: { parts: [7, 4, 5], pointCodeBits: 16, labelLength: 5, slsBits: 4, cicBits: 13 },
} as const satisfies Record<string, Variant>;

export type VariantName = keyof typeof VARIANTS;

/** The circuit that a user part's message begins by naming, without the spare bits. */
export function cicIn(data: Uint8Array, variant: VariantName, at = 0): number {
  return ((data[at] ?? 0) | ((data[at + 1] ?? 0) << 8)) & ((1 << VARIANTS[variant].cicBits) - 1);
}
