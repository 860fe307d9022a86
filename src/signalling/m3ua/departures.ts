/** Messages this close together count as having left with the first of them. */
const GRAIN_MS = 50;
/** These span nearly a minute of steady traffic, longer than an association bears silence. */
const MAX_RUNS = 1024;

interface Run {
  readonly at: number;
  lastSerial: number;
}

/** When messages left, by their serials among all those that an association has taken. */
export class Departures {
  private readonly runs: Run[] = [];
  private latest: Run = { at: -Infinity, lastSerial: 0 };

  note(serial: number, now: number): void {
    if (now - this.latest.at < GRAIN_MS) {
      this.latest.lastSerial = serial;
      return;
    }
    this.latest = { at: now, lastSerial: serial };
    if (this.runs.push(this.latest) > MAX_RUNS) this.runs.shift();
  }

  /** A moment before any message beyond `serial` had left. Infinite if none has. */
  before(serial: number): number {
    return (this.runs.find(({ lastSerial }) => lastSerial > serial)?.at ?? Infinity) - 1;
  }
}
