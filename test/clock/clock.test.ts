import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatStamp } from '../../src/clock/stamp.js';
import { SystemClock } from '../../src/clock/system.js';

const DAY = 86_400_000;

test('a stamp is what Date would write', () => {
  fc.assert(
    fc.property(
      fc.date({ noInvalidDate: true }),
      (date) => formatStamp(date.getTime()) === date.toISOString(),
    ),
    { numRuns: 2000 },
  );
});

test('a clock goes on from a pulse by the kernel’s time, and by the wall clock only after a reboot', () => {
  const pulse = { ...new SystemClock().pulse(), now: 5 * DAY, utc: Date.now() - DAY };
  const days = (bootId: string | null) =>
    Math.round(new SystemClock({ ...pulse, bootId }).now() / DAY);
  expect(days(pulse.bootId)).toBe(pulse.bootId === null ? 6 : 5);
  expect(days('another')).toBe(6);
});
