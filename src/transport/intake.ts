import { Fifo } from '../fifo.js';
import type { Logger } from '../log/logger.js';
import type { Transport, TransportUser } from './transport.js';

/** So few to a turn that the disk and the peers work on one portion while the next is handled. */
const PORTION = 64;
const MAX_WAITING = 32_768;
const MAX_WAITING_OCTETS = 8 << 20;

interface Arrival {
  readonly octets: number;
  readonly handle: () => void;
}

/**
 * The one queue between a node's links and their handling. It keeps the order of arrival, and its
 * length shows how far behind the node is, whatever the transport.
 */
export class Intake {
  waiting = 0;
  private waitingOctets = 0;
  private readonly queue = new Fifo<Arrival>();
  private handledInTurn = 0;
  private handling = false;
  private scheduled = false;

  constructor(private readonly log: Logger) {}

  /** Nothing is dropped: a message that comes now waits in its socket until one has made room. */
  get full(): boolean {
    return this.waiting >= MAX_WAITING || this.waitingOctets >= MAX_WAITING_OCTETS;
  }

  /** The same transport, with what it tells its user passing through the queue. */
  paced(transport: Transport): Transport {
    return {
      start: (user) => transport.start(this.queued(user)),
      stop: async () => {
        await transport.stop();
        while (this.waiting > 0) this.handleNext();
      },
    };
  }

  private queued(user: TransportUser): TransportUser {
    return {
      up: (association) => this.arrive(0, () => user.up(association)),
      message: (association, stream, message) =>
        this.arrive(message.length, () => user.message(association, stream, message)),
      congestion: (association) => user.congestion(association),
      down: (association, reason, givenUp) =>
        this.arrive(0, () => user.down(association, reason, givenUp)),
    };
  }

  private arrive(octets: number, handle: () => void): void {
    if (this.waiting === 0 && this.handledInTurn < PORTION && !this.handling) {
      this.handle(handle);
    } else {
      while (this.full && !this.handling) this.handleNext();
      this.queue.push({ octets, handle });
      this.waiting++;
      this.waitingOctets += octets;
    }
    this.schedule();
  }

  private schedule(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    setImmediate(() => {
      this.scheduled = false;
      while (this.waiting > 0 && this.handledInTurn < PORTION) this.handleNext();
      this.handledInTurn = 0;
      if (this.waiting > 0) this.schedule();
    });
  }

  private handleNext(): void {
    const arrival = this.queue.shift();
    if (!arrival) return;
    this.waiting--;
    this.waitingOctets -= arrival.octets;
    this.handle(arrival.handle);
  }

  private handle(handle: () => void): void {
    this.handledInTurn++;
    this.handling = true;
    try {
      handle();
    } catch (error) {
      this.log.error({ err: error }, 'fault while handling a link event');
    }
    this.handling = false;
  }
}
