const DAY_MS = 86_400_000;

function padded(count: number, width: number): string[] {
  return Array.from({ length: count }, (_, value) => String(value).padStart(width, '0'));
}

const TWO_DIGITS = padded(60, 2);
const THREE_DIGITS = padded(1000, 3);

let cachedDay = NaN;
let cachedDate = '';

/** `Date.toISOString` for whole milliseconds. That call was a tenth of the cost of a record. */
export function formatStamp(utc: number): string {
  const day = Math.floor(utc / DAY_MS);
  if (day !== cachedDay) {
    cachedDate = new Date(day * DAY_MS).toISOString().replace(/T.*/, 'T');
    cachedDay = day;
  }
  const ms = utc - day * DAY_MS;
  const seconds = Math.floor(ms / 1000);
  const hh = TWO_DIGITS[Math.floor(seconds / 3600)];
  const mm = TWO_DIGITS[Math.floor(seconds / 60) % 60];
  return `${cachedDate}${hh}:${mm}:${TWO_DIGITS[seconds % 60]}.${THREE_DIGITS[ms % 1000]}Z`;
}
