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

test('the clock stands still for a piece of work, and goes on after it even if that throws', () => {
  const clock = new SystemClock();
  const readings = () => [clock.now(), clock.utc()];
  const pause = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
  let first: number[] = [];
  const tookMs = clock.instantly(() => {
    first = readings();
    pause();
    expect(readings()).toEqual(first);
  });
  expect(tookMs).toBeGreaterThan(0);
  expect(() => clock.instantly(() => JSON.parse('{'))).toThrow(SyntaxError);
  first = readings();
  pause();
  expect(readings().map((reading, index) => reading > first[index]!)).toEqual([true, true]);
});
