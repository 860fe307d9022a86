import { callingNumber, MAX_DIGITS } from '../isup/address.js';
import { divertingUser } from '../isup/diversion.js';
import { octetOf, userToUserOctets, valueOf, type Message } from '../isup/message.js';
import { decodeSignals } from '../isup/number.js';
import { P } from '../isup/parameters.js';
import type { Ledger } from './ledger.js';

/** Q.763 3.81. */
const COLLECT_CALL_REQUESTED = 0x01;

/** Enters what a message of the call says of its parties and its usage. */
export function noteMessage(ledger: Ledger, message: Message): void {
  ledger.uusOctets += userToUserOctets(message);
  if (message.type === 'IAM') {
    ledger.collectCall = (octetOf(message, P.collectCallRequest) & COLLECT_CALL_REQUESTED) !== 0;
    ledger.divertedBy = divertingUser(message)?.digits ?? null;
  } else if (message.type === 'INF') {
    ledger.calling ??= callingNumber(message);
  } else if (message.type === 'SAM' && ledger.called) {
    const more = decodeSignals(valueOf(message, P.subsequentNumber) ?? Buffer.alloc(0), 1).digits;
    const digits = (ledger.called.digits + more).slice(0, MAX_DIGITS);
    ledger.called = { digits, nature: ledger.called.nature };
  }
}
