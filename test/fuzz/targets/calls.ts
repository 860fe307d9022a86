import { equal, ok } from 'node:assert';
import { Monitor } from '../../../src/capture/calls/monitor.js';
import { summarise } from '../../../src/capture/calls/summary.js';
import { msuOf } from '../../../src/capture/msu.js';
import { Tally } from '../../../src/capture/tally.js';
import { Tracer } from '../../../src/capture/trace/tracer.js';
import { assertPrintable, ISUP_MESSAGES } from '../support.js';

/** An input is a run of steps: the direction with a signed time step, a length, and a message. */
const step = (index: number, direction: number) =>
  Buffer.of(2 + direction, ISUP_MESSAGES[index].length, ...ISUP_MESSAGES[index]);

export const seeds = [0, 12].flatMap((iam) =>
  ISUP_MESSAGES.map((_, index) =>
    Buffer.concat([step(iam, 0), step(1, 1), step(index, index & 1), step(6, 0), step(19, 0)]),
  ),
);

function checkRecord({ answeredAt, durationMs, charges }) {
  equal(charges.length > 0, answeredAt !== null);
  let end = 0;
  for (const { fromMs, toMs } of charges) {
    ok(fromMs === end && toMs >= fromMs, 'the charges leave a gap, or overlap');
    end = toMs;
  }
  equal(end, durationMs ?? 0);
}

export function run(input: Buffer) {
  const ids = new Set();
  const tally = new Tally();
  const tracer = new Tracer({}, assertPrintable);
  const monitor = new Monitor(tally, {
    message: (sighting, ledger) => tracer.message(sighting, ledger),
    withdrawn: (ledger) => tracer.withdrawn(ledger),
    record(record, ledger) {
      ok(!ids.has(record.id), 'two records have one id');
      ids.add(record.id);
      checkRecord(record);
      tracer.record(record, ledger);
    },
  });
  let utcMs = 1e12;
  for (let at = 0; at + 2 <= input.length; at += 2 + input[at + 1]) {
    utcMs += (input.readInt8(at) >> 1) * 700;
    const [opc, dpc] = input[at] & 1 ? [2, 1] : [1, 2];
    const data = input.subarray(at + 2, at + 2 + input[at + 1]);
    monitor.see(msuOf({ opc, dpc, si: 5, ni: 2, sls: 0, data }), utcMs);
  }
  Array.from(monitor.end());
  equal(tracer.drawn, ids.size + monitor.calls.withdrawn);
  assertPrintable(summarise(tally, monitor));
}
