import { setTimeout as sleep } from 'node:timers/promises';
import type { Static } from 'typebox';
import { committed } from '../../billing/charging/journal.js';
import type { Call } from '../../exchange/call.js';
import type { Exchange } from '../../exchange/exchange.js';
import { ACCESS } from '../../exchange/settings.js';
import type { CallRequest } from '../../exchange/user-messages.js';
import { Cause } from '../../signalling/isup/cause.js';
import type { Card } from './card.js';
import type { EventHub } from './events/hub.js';
import { callRequest, placedAs, type CallOrder, type Placed } from './order.js';
import { HttpError } from './problem.js';

const RESET_PATIENCE_MS = 2000;
const RESET_POLL_MS = 20;
/** A disk that stalls must not keep other calls' events back. */
const EVENT_PATIENCE_MS = 250;

const UNAVAILABLE: Readonly<Record<number, readonly [error: string, message: string]>> = {
  [Cause.noCircuitAvailable]: ['noCircuitAvailable', 'no circuit of the trunk is free'],
  [Cause.networkOutOfOrder]: ['networkOutOfOrder', 'no link reaches the next exchange'],
  [Cause.switchingEquipmentCongestion]: ['congestion', 'this node or its link is congested'],
};

/** The response to a call that the exchange has refused with `cause`. */
function callRefusal(cause: number): HttpError {
  if (cause === Cause.noRouteToDestination) {
    const message = 'called matches no route from the access';
    return new HttpError(422, 'noRouteToDestination', message, { field: 'called', cause });
  }
  if (cause === Cause.invalidNumberFormat) {
    const message = 'called has too few digits for its route';
    return new HttpError(422, 'addressIncomplete', message, { field: 'called', cause });
  }
  const [error, message] = UNAVAILABLE[cause] ?? [
    'temporaryFailure',
    'this node takes no calls now',
  ];
  return new HttpError(503, error, message, { cause });
}

/** Places the access's calls, and turns each refusal into its HttpError. */
export class Placer {
  constructor(
    private readonly exchange: Exchange,
    private readonly events: EventHub,
    private readonly placeCard: (
      request: CallRequest,
      card: Static<typeof Card>,
    ) => Promise<Call | number>,
  ) {}

  async place(order: CallOrder): Promise<Placed> {
    const request = callRequest(order);
    await this.awaitReset(request);
    const placed = order.card
      ? await this.placeCard(request, order.card)
      : this.exchange.placeCall(request);
    return this.confirm(placed);
  }

  /** A 201 promises a record, so it waits for the disk. Events wait too, and do not overtake it. */
  async confirm(call: Call | number): Promise<Placed> {
    if (typeof call === 'number') throw callRefusal(call);
    const placed = placedAs(call);
    const letOut = this.events.hold();
    const patience = setTimeout(letOut, EVENT_PATIENCE_MS);
    await committed(this.exchange.journal);
    clearTimeout(patience);
    letOut();
    return placed;
  }

  /** A link that has just come up has its circuits back within milliseconds. */
  async awaitReset({ called }: Pick<CallRequest, 'called'>): Promise<void> {
    const route = this.exchange.routes.find(ACCESS, called);
    const trunk = route && this.exchange.trunks.get(route.to);
    if (!trunk) return;
    const isResetting = (): boolean =>
      trunk.route.reachability === 'available' &&
      !trunk.circuits.some(({ available }) => available) &&
      trunk.circuits.some(({ state }) => state === 'resetting');
    for (let left = RESET_PATIENCE_MS; left > 0 && isResetting(); left -= RESET_POLL_MS) {
      await sleep(RESET_POLL_MS);
    }
  }
}
