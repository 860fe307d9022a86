import { resolve } from 'node:path';
import { Option, type Command } from 'commander';
import { InputError, reasonOf } from '../../base/errors.js';
import { counted } from '../../base/words.js';
import { noCountryCode } from '../../billing/numbering/forms.js';
import { reprice } from '../../billing/tariff/reprice.js';
import { loadTariffs } from '../../billing/tariff/table/tariffs.js';
import { loadConfig, type Config } from '../../daemon/config/config.js';
import { exportTargets } from '../../daemon/config/storage.js';
import { FORMAT_NAMES, type FormatName } from '../../records/export/format.js';
import { resend } from '../../records/export/resend.js';
import type { Target } from '../../records/export/sink.js';
import { recordText } from '../../records/export/text.js';
import { parseRecord, type StoredRecord } from '../../records/store/reader.js';
import { loadSubscribers } from '../../services/subscribers/table.js';
import { Progress } from '../progress.js';
import { periodOf, print, StoredRecords, withPeriod, type PeriodOptions } from '../stored.js';
import { warn } from '../warn.js';

type Pages = Iterable<StoredRecord[]>;

interface Options extends PeriodOptions {
  readonly config: string;
  readonly format: FormatName;
  readonly tariffs?: string;
  readonly resend?: Target['kind'];
}

async function repriced(pages: Pages, file: string, config: Config): Promise<Pages> {
  const { node, subscribers, trunks } = config;
  const lists = {
    trunks,
    tariffs: await loadTariffs(resolve(file), node),
    ...(subscribers !== null && { subscribers: await loadSubscribers(subscribers, node) }),
  };
  if (node.countryCode === null) warn(noCountryCode('node.countryCode'));
  let unpriced = 0;
  const priced = (row: StoredRecord): StoredRecord => {
    const record = reprice(parseRecord(row), lists);
    if (record.charges.some(({ amount }) => amount === undefined)) unpriced++;
    return { ...row, json: JSON.stringify(record) };
  };
  return (function* () {
    for (const page of pages) yield page.map(priced);
    if (unpriced > 0) warn(`${file} has no price for ${counted(unpriced, 'call')}`);
  })();
}

/** Gives what to tell the operator. */
async function sendAgain(pages: Pages, storeId: string, target: Target): Promise<string> {
  let sent = 0;
  function* counting(): Pages {
    for (const page of pages) {
      yield page;
      sent += page.length;
    }
  }
  try {
    const taken = await resend(target, storeId, counting());
    const known = taken < sent ? `, which had ${(sent - taken).toLocaleString('en')} already` : '';
    return `Sent ${counted(sent, 'record')} to export.${target.kind}${known}.\n`;
  } catch (error) {
    const after = `after ${counted(sent, 'record')}`;
    throw new Error(`export.${target.kind} failed ${after}: ${reasonOf(error)}`, { cause: error });
  }
}

async function run(options: Options): Promise<void> {
  const [config, period] = [loadConfig(options.config), periodOf(options)];
  const target = exportTargets(config).find(({ kind }) => kind === options.resend);
  if (options.resend && !target) {
    throw new InputError(`${options.config} does not configure export.${options.resend}`);
  }
  const store = new StoredRecords(config.dataDir);
  const progress = new Progress(process.stderr.isTTY && (!!target || !process.stdout.isTTY));
  try {
    let pages: Pages = store.pages(period, progress);
    if (options.tariffs !== undefined) pages = await repriced(pages, options.tariffs, config);
    if (!target) return await print(recordText(pages, options.format));
    const summary = await sendAgain(pages, store.storeId, target);
    progress.erase();
    await print([summary]);
  } finally {
    progress.erase();
  }
}

export function register(program: Command): void {
  const command = program
    .command('export')
    .description('print the stored records, oldest first; the daemon may be running')
    .requiredOption('-c, --config <file>', "the daemon's configuration")
    .addOption(
      new Option('--format <format>', 'of the records').choices(FORMAT_NAMES).default('jsonl'),
    );
  withPeriod(command)
    .option('--tariffs <file>', 'price the calls again by this table; the store is not changed')
    .addOption(
      new Option('--resend <exporter>', "send them to this exporter's destination instead")
        .choices(['files', 'postgres', 'nats'])
        .conflicts(['format', 'tariffs']),
    )
    .action(run);
}
