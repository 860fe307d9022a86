import { spawnSync } from 'node:child_process';

/** This host lacks what a benchmark needs. */
export class Unavailable extends Error {}

export function needCommands(...commands) {
  const missing = commands.filter(
    (name) => spawnSync('sh', ['-c', 'command -v "$0"', name]).status !== 0,
  );
  if (missing.length > 0) throw new Unavailable(`it needs ${missing.join(', ')}`);
}

const ROUNDS = 5;

/**
 * Measures a baseline and revgate in turn, several times, since a host's speed drifts. Gives the
 * pair whose ratio is the median, and as `spread` the figures at either end.
 */
export async function inTurns(baseline, ours, ratioOf, unit) {
  const pairs = [];
  while (pairs.length < ROUNDS) {
    const pair = { theirs: await baseline(), ours: await ours() };
    pairs.push({ ...pair, ratio: ratioOf(pair) });
  }
  pairs.sort((one, other) => one.ratio - other.ratio);
  const spread = [
    figure(`the worst of ${ROUNDS} rounds`, pairs[0].ratio, unit),
    figure('the best', pairs.at(-1).ratio, unit),
  ];
  return { ...pairs[ROUNDS >> 1], spread };
}

function verdictOf(value, { atLeast, atMost, aim }) {
  if (atLeast === undefined && atMost === undefined) return null;
  const reaches = (bound) => (atLeast === undefined ? value <= bound : value >= bound);
  if (!reaches(atLeast ?? atMost)) return 'MISSED';
  return aim !== undefined && reaches(aim) ? 'aim met' : 'met';
}

/** One measured value, judged against `target`: `{atLeast}` or `{atMost}`, and perhaps `aim`. */
export function figure(what, value, unit, target = {}) {
  return { what, value, unit, ...target, verdict: verdictOf(value, target) };
}

function formatValue(value, unit) {
  if (unit === 'fraction') return `1/${formatValue(1 / value, '')}`;
  const digits = value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return `${value.toLocaleString('en', digits)} ${unit}`.trim();
}

export function formatFigure({ what, value, unit, atLeast, atMost, aim, verdict }) {
  const bounds = Object.entries({ 'at least': atLeast, 'at most': atMost, aim })
    .filter(([, bound]) => bound !== undefined)
    .map(([word, bound]) => `${word} ${formatValue(bound, unit)}`);
  const judged = verdict ? `${verdict} (${bounds.join(', ')})` : '';
  return `  ${what.padEnd(52)} ${formatValue(value, unit).padEnd(20)} ${judged}`.trimEnd();
}
