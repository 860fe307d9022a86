import { Counter, type Registry } from 'prom-client';
import { REV_CASES, type RevMode } from '../charging/record.js';
import type { Outcome, RevMonitor } from '../rev/environment.js';
import { REV_ERRORS } from '../rev/operations.js';
import { STATE_TIMERS } from '../rev/states.js';
import { fromZero, tally } from './tally.js';

const MODES: readonly RevMode[] = ['transfer', 'no-transfer'];

function labelsOf({ case: revCase, mode, error }: Outcome): Record<string, string> {
  return {
    case: revCase,
    outcome: mode ? 'accepted' : 'rejected',
    mode: mode ?? 'none',
    error: error ?? 'none',
  };
}

export function revMonitor(registry: Registry): RevMonitor {
  const requests = new Counter({
    name: 'revgate_rev_requests_total',
    help: 'Reverse Charging requests as they are settled',
    labelNames: ['case', 'outcome', 'mode', 'error'],
    registers: [registry],
  });
  for (const revCase of REV_CASES) {
    for (const mode of MODES) requests.inc(labelsOf({ case: revCase, mode, error: null }), 0);
    for (const error of REV_ERRORS) requests.inc(labelsOf({ case: revCase, mode: null, error }), 0);
  }
  const expiries = fromZero(
    tally(registry, 'revgate_rev_timer_expiries_total', 'REV timers run out', 'timer'),
    Object.values(STATE_TIMERS),
  );
  return {
    settled: (outcome) => requests.inc(labelsOf(outcome)),
    expired: (timer) => expiries(timer),
  };
}
