import { Counter, type Registry } from 'prom-client';
import type { RevMonitor } from '../rev/environment.js';
import { tally } from './tally.js';

export function revMonitor(registry: Registry): RevMonitor {
  const requests = new Counter({
    name: 'revgate_rev_requests_total',
    help: 'Reverse Charging requests as they are settled',
    labelNames: ['case', 'outcome', 'mode', 'error'],
    registers: [registry],
  });
  const expiries = tally(
    registry,
    'revgate_rev_timer_expiries_total',
    'REV timers run out',
    'timer',
  );
  return {
    settled: ({ case: revCase, mode, error }) =>
      requests.inc({
        case: revCase,
        outcome: mode ? 'accepted' : 'rejected',
        mode: mode ?? 'none',
        error: error ?? 'none',
      }),
    expired: (timer) => expiries(timer),
  };
}
