import type { Side } from '../charging/record.js';
import { opposite, type CallPart, type Direction, type ServedCall } from '../exchange/service.js';
import { Cause } from '../isup/cause.js';
import type { Message } from '../isup/message.js';
import type { Component } from '../rose/component.js';
import { componentsOf, facility, keepingOnly } from '../rose/remote-operations.js';
import { soundComponents, withComponents } from '../rose/remote-operations.js';
import type { RevEnvironment } from './environment.js';
import { RevObserver } from './observer.js';
import { namesRev, returnError } from './operations.js';
import type { Request } from './requests.js';

export interface SavedTransit {
  readonly requests: Request[];
}

/** More errors than this would not fit a message. */
const MAX_ERRORS = 8;

function senderOf(direction: Direction): Side {
  return direction === 'forward' ? 'originating' : 'destination';
}

/**
 * REV at a transit exchange without the charging function. It only watches (3.5.2.x.2), unless a
 * request is bound for an international trunk (3.5.2.x.3 and 3.5.2.x.4).
 */
export class TransitRev implements CallPart {
  private readonly observer: RevObserver;
  /** The errors that the REL is to take back to the requester. */
  private parting: { readonly direction: Direction; readonly errors: Component[] } | undefined;

  constructor(
    private readonly call: ServedCall,
    { monitor }: RevEnvironment,
    saved?: SavedTransit,
  ) {
    this.observer = new RevObserver(call.ledger, monitor.settled, saved?.requests);
  }

  pass(message: Message, direction: Direction): Message | null {
    const { parting } = this;
    const passing =
      parting?.direction === direction ? withComponents(message, parting.errors) : message;
    this.watch(passing, direction);
    if (message.type === 'REL' || !this.call.trunkToward(direction)?.international) return passing;
    return this.bar(message, direction);
  }

  closing(at: number): void {
    this.observer.close(at);
  }

  describe(): unknown {
    const { current } = this.observer.requests;
    return { state: null, case: current?.case ?? null, mode: current?.mode ?? null };
  }

  snapshot(): SavedTransit {
    return { requests: this.observer.requests.all };
  }

  private watch(message: Message, direction: Direction): void {
    const { ledger, clock, answered } = this.call;
    const { reversal } = ledger;
    if (this.observer.see(message, senderOf(direction), clock.now(), answered))
      this.call.checkpoint();
    if (ledger.reversal !== reversal) this.call.payerChanged();
  }

  private bar(message: Message, direction: Direction): Message | null {
    const components = soundComponents(componentsOf(message));
    const barred = components.filter((each) => each.type === 'invoke').filter(namesRev);
    if (barred.length === 0) return message;
    const errors = barred
      .slice(0, MAX_ERRORS)
      .map(({ invokeId }) => returnError(invokeId, 'rejectedByNetwork'));
    const back = opposite(direction);
    // Cases A and D are conditions of the call, so they take it with them.
    if (message.type === 'IAM' || (direction === 'backward' && !this.call.answered)) {
      this.parting = { direction: back, errors };
      this.call.release(Cause.facilityRejected);
      return null;
    }
    for (const error of errors) {
      const reply = facility(error, this.call.trunkToward(back)?.passAlong ?? false);
      this.watch(reply, back);
      this.call.send(reply, back);
    }
    return keepingOnly(
      message,
      components.filter((each) => each.type !== 'invoke' || !namesRev(each)),
    );
  }
}
