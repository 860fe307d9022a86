import { stampCodes } from '../clock/stamp.js';
import { CLOSE, CLOSE_LIST, COMMA, Fragment, OPEN_LIST, type JsonWriter } from '../json-writer.js';
import type { CallRecord, Charge, RevEntry } from './record.js';

/** What stands before each field's value. The first field opens the object. */
function labels<const Name extends string>(...names: Name[]): Record<Name, Fragment> {
  return Object.fromEntries(
    names.map((name, index) => [name, new Fragment(`${index === 0 ? '{' : ','}"${name}":`)]),
  ) as Record<Name, Fragment>;
}

// The compiler refuses a field that has no label.
const RECORD: Record<keyof CallRecord, Fragment> = labels(
  ...(['v', 'id', 'node', 'role', 'side', 'opc', 'dpc', 'cic', 'calling', 'called'] as const),
  ...(['seizedAt', 'answeredAt', 'releasedAt', 'durationMs', 'cause', 'releasedBy'] as const),
  ...(['missing', 'flags', 'collectCall', 'rev', 'charges', 'attempt'] as const),
);
const CHARGE: Record<keyof Charge, Fragment> = labels(
  ...(['payer', 'number', 'billedBy', 'fromMs', 'toMs'] as const),
  ...(['uusOctets', 'currency', 'amount'] as const),
);
const REV: Record<keyof RevEntry, Fragment> = labels(
  ...(['case', 'outcome', 'mode', 'error', 'duration', 'number'] as const),
);

function writeRev(json: JsonWriter, entry: RevEntry): void {
  json.fragment(REV.case).plain(entry.case);
  json.fragment(REV.outcome).plain(entry.outcome);
  json.fragment(REV.mode).plain(entry.mode);
  json.fragment(REV.error).string(entry.error);
  if (entry.duration !== undefined) json.fragment(REV.duration).number(entry.duration);
  if (entry.number !== undefined) json.fragment(REV.number).string(entry.number);
  json.fragment(CLOSE);
}

function writeCharge(json: JsonWriter, charge: Charge): void {
  json.fragment(CHARGE.payer).plain(charge.payer);
  json.fragment(CHARGE.number).string(charge.number);
  json.fragment(CHARGE.billedBy).plain(charge.billedBy);
  json.fragment(CHARGE.fromMs).number(charge.fromMs);
  json.fragment(CHARGE.toMs).number(charge.toMs);
  if (charge.uusOctets !== undefined) json.fragment(CHARGE.uusOctets).number(charge.uusOctets);
  if (charge.currency !== undefined) json.fragment(CHARGE.currency).string(charge.currency);
  if (charge.amount !== undefined) json.fragment(CHARGE.amount).string(charge.amount);
  json.fragment(CLOSE);
}

function writeStamp(json: JsonWriter, stamp: string | number | null): void {
  if (typeof stamp === 'number') json.codes(stampCodes(stamp));
  else json.plain(stamp);
}

function writeList<Item>(
  json: JsonWriter,
  items: readonly Item[],
  write: (json: JsonWriter, item: Item) => void,
): void {
  json.fragment(OPEN_LIST);
  items.forEach((item, index) => write(index === 0 ? json : json.fragment(COMMA), item));
  json.fragment(CLOSE_LIST);
}

/** The record as JSON, in half the time of `json.value`. Every call and every capture pays for it. */
export function writeRecord(json: JsonWriter, record: CallRecord<string | number>): JsonWriter {
  json.fragment(RECORD.v).number(record.v);
  json.fragment(RECORD.id).string(record.id);
  json.fragment(RECORD.node).string(record.node);
  json.fragment(RECORD.role).plain(record.role);
  json.fragment(RECORD.side).plain(record.side);
  json.fragment(RECORD.opc).number(record.opc);
  json.fragment(RECORD.dpc).number(record.dpc);
  json.fragment(RECORD.cic).number(record.cic);
  json.fragment(RECORD.calling).string(record.calling);
  json.fragment(RECORD.called).string(record.called);
  writeStamp(json.fragment(RECORD.seizedAt), record.seizedAt);
  writeStamp(json.fragment(RECORD.answeredAt), record.answeredAt);
  writeStamp(json.fragment(RECORD.releasedAt), record.releasedAt);
  json.fragment(RECORD.durationMs).number(record.durationMs);
  json.fragment(RECORD.cause).number(record.cause);
  json.fragment(RECORD.releasedBy).plain(record.releasedBy);
  json.fragment(RECORD.missing).list(record.missing);
  json.fragment(RECORD.flags).list(record.flags);
  json.fragment(RECORD.collectCall).boolean(record.collectCall);
  writeList(json.fragment(RECORD.rev), record.rev, writeRev);
  writeList(json.fragment(RECORD.charges), record.charges, writeCharge);
  if (record.attempt) json.fragment(RECORD.attempt).value(record.attempt);
  return json.fragment(CLOSE);
}
