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

  note(serial: number, now: number): void {
    const latest = this.runs.at(-1);
    if (latest && now - latest.at < GRAIN_MS) latest.lastSerial = serial;
    else if (this.runs.push({ at: now, lastSerial: serial }) > MAX_RUNS) this.runs.shift();
  }

  /** A moment before any message beyond `serial` had left. Infinite if none has. */
  before(serial: number): number {
    return (this.runs.find(({ lastSerial }) => lastSerial > serial)?.at ?? Infinity) - 1;
  }
}
