const DAY_MS = 86_400_000;
const [ZERO, COLON, POINT, ZULU] = [0x30, 0x3a, 0x2e, 0x5a];
/** Of `hh:mm:ss.sssZ`. */
const TIME_LENGTH = 13;

let cachedDay = NaN;
/** The character codes of the latest stamp. */
let codes: number[] = [];

function putDigits(at: number, value: number, mark: number): number {
  const tens = Math.floor(value / 10);
  codes[at] = ZERO + tens;
  codes[at + 1] = ZERO + value - tens * 10;
  codes[at + 2] = mark;
  return at + 3;
}

/** `Date.toISOString` for whole milliseconds. That call was a tenth of the cost of a record. */
export function formatStamp(utc: number): string {
  const day = Math.floor(utc / DAY_MS);
  if (day !== cachedDay) {
    codes = [...Buffer.from(new Date(day * DAY_MS).toISOString())];
    cachedDay = day;
  }
  const ms = (utc - day * DAY_MS) | 0;
  const seconds = Math.floor(ms / 1000);
  let at = putDigits(codes.length - TIME_LENGTH, Math.floor(seconds / 3600), COLON);
  at = putDigits(at, Math.floor(seconds / 60) % 60, COLON);
  at = putDigits(at, seconds % 60, POINT);
  at = putDigits(at, Math.floor(ms / 10) % 100, ZERO + (ms % 10));
  codes[at] = ZULU;
  return String.fromCharCode(...codes);
}
