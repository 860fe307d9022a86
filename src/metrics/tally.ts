import { Counter, type Registry } from 'prom-client';

type Label = string | number;

export type Tally = (first: Label, second?: Label, amount?: number) => void;

/**
 * A counter of one or two labels for the message path. prom-client checks and hashes the labels
 * on every increment; here that waits for the scrape.
 */
export function tally(
  registry: Registry,
  name: string,
  help: string,
  ...labelNames: [string] | [string, string]
): Tally {
  const counts = new Map<Label, Map<Label | undefined, number>>();
  new Counter({
    name,
    help,
    labelNames,
    registers: [registry],
    collect() {
      this.reset();
      for (const [first, row] of counts) {
        for (const [second, count] of row) {
          const values = second === undefined ? [first] : [first, second];
          this.labels(...values.map(String)).inc(count);
        }
      }
    },
  });
  return (first, second, amount = 1) => {
    let row = counts.get(first);
    if (!row) counts.set(first, (row = new Map<Label | undefined, number>()));
    row.set(second, (row.get(second) ?? 0) + amount);
  };
}

/** Makes each pair's series exist before its first event, which `rate()` would otherwise miss. */
export function fromZero(
  count: Tally,
  firsts: readonly Label[],
  seconds: readonly (Label | undefined)[] = [undefined],
): Tally {
  for (const first of firsts) for (const second of seconds) count(first, second, 0);
  return count;
}
