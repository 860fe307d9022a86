import type { Journal } from '../charging/journal.js';

const CIRCUITS = 4096;
/** Only a disk that has stopped lets a circuit's queue grow; a peer must not fill memory then. */
const MAX_HELD = 256;

/** Holds a circuit's messages back, in order, until what they confirm is on disk. */
export class Outbox {
  /** By CIC: something was written that the next message would confirm. */
  private readonly unconfirmed = new Uint8Array(CIRCUITS);
  /** By CIC: how many messages are waiting. */
  private readonly held = new Uint16Array(CIRCUITS);

  constructor(private readonly journal: Journal) {}

  written(cic: number): void {
    this.unconfirmed[cic] = 1;
  }

  /** Calls `send` when `span` circuits from `cic` on are clear. False if too many wait already. */
  post(cic: number, span: number, send: () => void): boolean {
    const end = Math.min(cic + span, CIRCUITS);
    let wait = false;
    for (let index = cic; index < end; index++) {
      if ((this.held[index] ?? 0) >= MAX_HELD) return false;
      wait ||= this.unconfirmed[index] !== 0 || this.held[index] !== 0;
    }
    if (!wait) {
      send();
      return true;
    }
    this.unconfirmed.fill(0, cic, end);
    this.count(cic, end, 1);
    this.journal.afterCommit(() => {
      this.count(cic, end, -1);
      send();
    });
    return true;
  }

  private count(start: number, end: number, change: number): void {
    for (let index = start; index < end; index++)
      this.held[index] = (this.held[index] ?? 0) + change;
  }
}
