import type { Failure } from '../tcap/dialogues.js';
import type { Denial } from './operations.js';

/** Why a card pays for no call: the issuer's word, the want of one, or the acceptor's own. */
export type Refusal =
  Denial | Failure | 'badAnswer' | 'malformedCard' | 'noAgreement' | 'otherCurrency' | 'cardInUse';

/** It has no cause, since the user must not learn one (Q.86 figure II.1, note 4). */
export class CardRefusedError extends Error {
  override readonly name = 'CardRefusedError';

  constructor() {
    super('the card was refused');
  }
}
