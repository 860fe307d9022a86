/** What a search asks of a record, and the same in SQL. */
import { REV_CASES, type Flag } from '../../billing/charging/record.js';
import type { Period } from './period.js';
import { valueText } from './value-text.js';
import { formsOf, type NumberForms } from './typed-number.js';

export const OUTCOMES = ['accepted', 'rejected', 'none'] as const;
export const CASES = ['B', ...REV_CASES] as const;

export interface Filter {
  readonly period: Period;
  readonly id?: string;
  /** A number as people write it or part of one, or a whole id, reference, card id or Call-ID. */
  readonly text?: string | undefined;
  /** By which `text` is read. */
  readonly countryCode?: string | null;
  readonly cause?: number | undefined;
  /** Of a REV request; with `case`, of the same one. */
  readonly outcome?: (typeof OUTCOMES)[number] | undefined;
  readonly case?: (typeof CASES)[number] | undefined;
  readonly flag?: Flag | 'any' | undefined;
  readonly trunk?: string | undefined;
}

/** A clue is cheap, and true of every match. It spares most records the parsing that the test needs. */
type Part = readonly [clue: string, test: string];

const NAMES = ['id', 'reference', 'charges[0].cardId', 'attempt.cardId'];
const CALL_IDS = ['incoming.callId', 'outgoing.callId'];
const PARTIES = ['calling', 'called'];
/** More than the two numbers take, with the key between them. */
const NUMBERS_OCTETS = 176;

/** Builds a test of the column `record`. */
export class Condition {
  /** By name. Nothing that a user gave is written into the SQL. */
  readonly values: Record<string, string | number> = {};
  readonly sql: string;

  constructor(filter: Filter) {
    const { id, text, countryCode = null, cause, outcome, case: revCase, flag, trunk } = filter;
    const parts: Part[] = [];
    if (id !== undefined) parts.push(this.oneOf(['id'], id));
    if (text) parts.push(this.text(text, countryCode));
    if (flag) parts.push(this.flag(flag));
    if (outcome ?? revCase) parts.push(this.rev(outcome, revCase));
    if (cause !== undefined) parts.push(this.cause(cause));
    if (trunk) parts.push(this.oneOf(['incoming.trunk', 'outgoing.trunk'], trunk));
    const all = (side: 0 | 1): string =>
      ['TRUE', ...parts.map((part) => `(${part[side]})`)].join(' AND ');
    // With AND, SQLite would put a clue that has a subquery behind the tests.
    this.sql = `CASE WHEN ${all(0)} THEN ${all(1)} END`;
  }

  private bind(value: string | number): string {
    const name = `v${Object.keys(this.values).length}`;
    this.values[name] = value;
    return `@${name}`;
  }

  /** These texts, in this order. GLOB takes a third of the time of `instr`. */
  private holds(...texts: string[]): string {
    const literals = texts.map((text) => text.replace(/[*?[]/g, '[$&]'));
    return `record GLOB ${this.bind(`*${literals.join('*')}*`)}`;
  }

  /** Without its opening quote, at which the search would stop in every field. */
  private holdsString(text: string): string {
    return this.holds(JSON.stringify(text).slice(1));
  }

  private oneOf(paths: readonly string[], text: string): Part {
    const fields = paths.map((path) => `record ->> '$.${path}'`);
    // Every record may have the text under another key. Keys that end alike share a pass.
    const keyEnds = new Set(paths.map((path) => path.slice(-2)));
    const keyed = [...keyEnds].map((end) => this.holds(`${end}":${JSON.stringify(text)}`));
    return [
      `${this.holdsString(text)} AND (${keyed.join(' OR ')})`,
      `${this.bind(text)} IN (${fields.join()})`,
    ];
  }

  private text(text: string, countryCode: string | null): Part {
    const [mayBeName, isName] = this.oneOf([...NAMES, ...CALL_IDS], text);
    const part = text.toUpperCase();
    // Digits 10 to 14 stand as letters.
    const forms = formsOf(text, countryCode) ?? (/^[\dA-E]+$/.test(part) && { part, core: part });
    if (!forms) return [mayBeName, isName];
    const numbers = PARTIES.map((party) => this.number(party, forms));
    // A name that has the number's core too lets one pass rule out both.
    const mayBeEither = text.includes(forms.core) ? this.holds(forms.core) : 'TRUE';
    return [
      `${mayBeEither} AND (${this.mayBeNumber(forms)} OR ${mayBeName})`,
      [...numbers, isName].join(' OR '),
    ];
  }

  /** Every release has written `calling`, `called` and `seizedAt` in a row. */
  private mayBeNumber(forms: Partial<NumberForms> & { core: string }): string {
    const { core, part, international = [], national = [] } = forms;
    const hasCore = this.holds('lling":', core, 'zedAt":');
    if (part === core) return hasCore;
    // A short core, as of +449, is somewhere in most numbers.
    const starts = [...international, ...national].map((start) => `"${start}`);
    const tests = [...(part ? [part] : []), ...starts].map(
      (text) => `numbers GLOB ${this.bind(`*${text}*`)}`,
    );
    // LIMIT keeps SQLite from cutting the numbers out once for each test.
    const numbers = `SELECT ${valueText('calling', NUMBERS_OCTETS)} AS numbers LIMIT 1`;
    return `${hasCore} AND (SELECT ${tests.join(' OR ')} FROM (${numbers}))`;
  }

  /** Records of earlier releases give no nature, and an unknown one may be either. */
  private number(party: string, forms: Partial<NumberForms>): string {
    const { part, international = [], national = [] } = forms;
    const [digits, nature] = [`record ->> '${party}'`, `record ->> '${party}Nature'`];
    const begins = (start: string): string => `${digits} GLOB ${this.bind(`${start}*`)}`;
    return [
      ...(part ? [`instr(${digits}, ${this.bind(part)})`] : []),
      ...international.map((start) => `${begins(start)} AND ${nature} IS NOT 'national'`),
      ...national.map((start) => `${begins(start)} AND ${nature} IS NOT 'international'`),
    ].join(' OR ');
  }

  private cause(cause: number): Part {
    const value = this.bind(cause);
    return [
      `CAST(${valueText('cause', 4)} AS INTEGER) = ${value}`,
      `record ->> 'cause' = ${value}`,
    ];
  }

  private flag(flag: Flag | 'any'): Part {
    if (flag === 'any') return [`NOT ${this.holds('flags":[]')}`, "record -> 'flags' <> '[]'"];
    const listed = `instr(record -> 'flags', ${this.bind(JSON.stringify(flag))})`;
    return [this.holdsString(flag), listed];
  }

  private rev(outcome: Filter['outcome'], revCase: Filter['case']): Part {
    if (outcome === 'none' && !revCase) return [`NOT ${this.holds('outcome":')}`, 'TRUE'];
    // Only a request has this key, and B begins both of its kinds.
    const asked = revCase ? this.holds(`case":"${revCase}`) : 'TRUE';
    if (outcome === 'none') return [`NOT ${asked}`, 'TRUE'];
    if (!outcome) return [asked, 'TRUE'];
    const requests = `SELECT 1 FROM json_each(record -> 'rev')
      WHERE value ->> 'case' GLOB ${this.bind(`${revCase ?? ''}*`)}`;
    const ended = `value ->> 'outcome' = ${this.bind(outcome)}`;
    return [`${this.holdsString(outcome)} AND ${asked}`, `EXISTS (${requests} AND ${ended})`];
  }
}
