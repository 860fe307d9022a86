const DAY_MS = 86_400_000;
const ZERO = 0x30;
/** Of `hh:mm:ss.sssZ`. */
const TIME_LENGTH = 13;

let cachedDay = NaN;
/** The character codes of the latest stamp. */
let codes: number[] = [];

/** Writes two digits, and returns the rest of the time. */
function putPart(at: number, ms: number, unitMs: number): number {
  const part = (ms / unitMs) | 0;
  const tens = (part / 10) | 0;
  codes[at] = ZERO + tens;
  codes[at + 1] = ZERO + part - tens * 10;
  return ms - part * unitMs;
}

/** The characters of `formatStamp`, which last until the next stamp is made. */
export function stampCodes(utc: number): readonly number[] {
  const day = Math.floor(utc / DAY_MS);
  if (day !== cachedDay) {
    codes = Array.from(new Date(day * DAY_MS).toISOString(), (sign) => sign.charCodeAt(0));
    cachedDay = day;
  }
  const at = codes.length - TIME_LENGTH;
  let ms = putPart(at, (utc - day * DAY_MS) | 0, 3_600_000);
  ms = putPart(at + 3, ms, 60_000);
  ms = putPart(at + 6, ms, 1000);
  codes[at + 11] = ZERO + putPart(at + 9, ms, 10);
  return codes;
}

/** `Date.toISOString` for whole milliseconds. That call was a tenth of the cost of a record. */
export function formatStamp(utc: number): string {
  return String.fromCharCode(...stampCodes(utc));
}
