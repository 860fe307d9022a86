import { Option, type Command } from 'commander';
import { stamped, type Ledger } from '../../billing/charging/ledger.js';
import type { CallRecord } from '../../billing/charging/record.js';
import { DEFAULT_NUMBERING, noCountryCode } from '../../billing/numbering/forms.js';
import { FORMAT_NAMES, FORMATS, type FormatName } from '../../records/export/format.js';
import { parseCountryCode } from '../../signalling/isup/number.js';
import { priceRecord } from '../../billing/tariff/price.js';
import { pricedCall, pricesOf } from '../../billing/tariff/prices.js';
import { argument } from '../argument.js';
import { CAPTURES_HELP, observe, Output, variantOption, type CaptureOptions } from '../captures.js';
import { warn } from '../warn.js';

interface Options extends CaptureOptions {
  readonly format: FormatName;
  readonly tariffs?: string;
  readonly countryCode?: string;
  readonly routingDigits: number;
}

type Pricing = (record: CallRecord, ledger: Ledger) => CallRecord;

function parseRoutingDigits(text: string): number {
  if (/^([1-9]|1[0-5])$/.test(text)) return Number(text);
  throw new RangeError('must be a whole number from 1 to 15');
}

async function loadPricing({ tariffs: file, countryCode }: Options): Promise<Pricing> {
  if (file === undefined) return (record) => record;
  if (countryCode === undefined) warn(noCountryCode('--country-code'));
  // Loaded only when needed, because start-up is most of the time that a small capture takes.
  const { loadTariffs } = await import('../../billing/tariff/table/tariffs.js');
  const tariffs = await loadTariffs(file, { countryCode: countryCode ?? null });
  return (record, ledger) => {
    const call = pricedCall(ledger);
    return priceRecord(record, call && pricesOf({ tariffs }, call), ledger);
  };
}

async function cdr(captures: string[], options: Options): Promise<void> {
  const price = await loadPricing(options);
  const format = FORMATS[options.format];
  const output = new Output();
  // The header waits for the first record, so that a file that is no capture prints nothing.
  let { header } = format;
  const asItIs = options.format === 'jsonl' && options.tariffs === undefined;
  const record = (call: CallRecord<number>, ledger: Ledger): void => {
    if (asItIs) return output.printJson(call);
    const priced = price(stamped(call), ledger);
    if (options.format === 'jsonl') return output.printJson(priced);
    output.print(header + format.line(priced));
    header = '';
  };
  const { countryCode = null, routingDigits } = options;
  await observe(captures, options, { record, numbering: { countryCode, routingDigits } }, output);
  output.print(header);
  await output.flush();
}

export function register(program: Command): void {
  program
    .command('cdr')
    .description('print a charging record for each call in a capture')
    .argument('[capture...]', CAPTURES_HELP, ['-'])
    .addOption(
      new Option('--format <format>', 'output format').choices(FORMAT_NAMES).default('jsonl'),
    )
    .addOption(variantOption())
    .option('--tariffs <file>', 'price the calls by this tariff table')
    .option(
      '--country-code <digits>',
      'the country of national numbers, for their tariff and their E.164 form',
      argument(parseCountryCode),
    )
    .option(
      '--routing-digits <count>',
      'the length of a routing number that stands in front of a ported number',
      argument(parseRoutingDigits),
      DEFAULT_NUMBERING.routingDigits,
    )
    .action(cdr);
}
