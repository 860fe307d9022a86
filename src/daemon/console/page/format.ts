import type { Price } from '../../../billing/charging/record.js';

export const UNKNOWN = '–';

export function count(value: number): string {
  return value.toLocaleString('en');
}

export function rate(value: number): string {
  return value < 100 ? value.toFixed(1) : count(Math.round(value));
}

/** As `1:07.2`. It rounds down, like a stopwatch. */
export function span(ms: number): string {
  const minutes = Math.floor(ms / 60_000);
  const seconds = (Math.floor((ms % 60_000) / 100) / 10).toFixed(1).padStart(4, '0');
  if (minutes < 60) return `${minutes}:${seconds}`;
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, '0')}:${seconds}`;
}

/** As `3 h 07 min`, for sums. */
export function length(ms: number): string {
  const [seconds, minutes] = [Math.floor(ms / 1000), Math.floor(ms / 60_000)];
  const two = (value: number): string => String(value % 60).padStart(2, '0');
  if (minutes === 0) return `${Math.floor(ms / 100) / 10} s`;
  if (minutes < 60) return `${minutes} min ${two(seconds)} s`;
  return `${count(Math.floor(minutes / 60))} h ${two(minutes)} min`;
}

export function percent(ratio: number): string {
  return Number.isNaN(ratio) ? UNKNOWN : `${Math.round(ratio * 100)}%`;
}

/** In UTC, like the records. Another day's stamp shows its date. */
export function timeOfDay(stamp: string | null): string {
  if (stamp === null) return UNKNOWN;
  const today = stamp.startsWith(new Date().toISOString().slice(0, 10));
  return stamp.slice(today ? 11 : 0, 19).replace('T', ' ');
}

export function dateAndTime(stamp: string | null): string | undefined {
  return stamp?.replace('T', ' ').replace('Z', ' UTC');
}

/** The exact sum of a call's amounts, which share a currency. Undefined if one is not known. */
export function total(prices: readonly Partial<Price>[]): string | undefined {
  const amounts = prices.flatMap(({ amount }) => (amount ? [amount.split('.')] : []));
  if (amounts.length === 0 || amounts.length < prices.length) return undefined;
  const places = Math.max(...amounts.map(([, fraction = '']) => fraction.length));
  const sum = amounts.reduce(
    (sum, [whole = '', fraction = '']) => sum + BigInt(whole + fraction.padEnd(places, '0')),
    0n,
  );
  const digits = String(sum).padStart(places + 1, '0');
  const amount = places === 0 ? digits : `${digits.slice(0, -places)}.${digits.slice(-places)}`;
  return `${amount} ${prices[0]?.currency ?? ''}`;
}

/** The zero of +44 (0)20 is not dialled, except where national numbers keep theirs. */
const TRUNK_ZERO = /^(\+|00)(?!39|225|229|242|378)(\d{1,3})\(0\)/;

/** Of a number as people write it. */
export function digitsOf(text = ''): string {
  return text
    .replace(/[\s./-]/g, '')
    .replace(TRUNK_ZERO, '$1$2')
    .replace(/[()]/g, '');
}
