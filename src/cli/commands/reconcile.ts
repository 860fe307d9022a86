import { InvalidArgumentError, Option, type Command } from 'commander';
import { parseDuration } from '../../clock/duration.js';
import { InputError, messageOf } from '../../errors.js';
import { stamp } from '../../export/reconcile/call.js';
import { readCalls } from '../../export/reconcile/read.js';
import { reconcile } from '../../export/reconcile/reconcile.js';
import { REPORTS, summaryOf } from '../../export/reconcile/report.js';

interface Options {
  readonly format: keyof typeof REPORTS;
  readonly skew: number;
  readonly tolerance: number;
  readonly from?: number;
  readonly to?: number;
}

function numberOption(flags: string, help: string, parse: (text: string) => number): Option {
  return new Option(flags, help).argParser((text) => {
    try {
      return parse(text);
    } catch (error) {
      throw new InvalidArgumentError(`It ${messageOf(error)}.`);
    }
  });
}

function moment(text: string): number {
  return stamp(/^[\d-]{10}$/.test(text) ? `${text}T00:00:00Z` : text);
}

async function run(a: string, b: string, options: Options): Promise<void> {
  const { skew, tolerance, from = -Infinity, to = Infinity } = options;
  if (a === '-' && b === '-') throw new InputError('only one input can be standard input');
  if (from >= to) throw new InputError('--from must be earlier than --to');
  const inputs = { a: await readCalls(a), b: await readCalls(b) };
  const result = reconcile(inputs, { skewMs: skew, toleranceMs: tolerance, from, to });
  if (result.findings.length > 0) process.exitCode = 1;
  for (const finding of result.findings) process.stdout.write(REPORTS[options.format](finding));
  process.stderr.write(summaryOf(inputs.a.length, inputs.b.length, result));
}

export function register(program: Command): void {
  const skew = 'how far apart the two may put the start of a call';
  const tolerance = 'how far apart they may put a change of payer, or the end';
  program
    .command('reconcile')
    .description('list the calls that two sets of records bill twice, not at all, or differently')
    .argument('<a>', 'records as JSON Lines or CSV: a file, a folder of files, or -')
    .argument('<b>', "the other exchange's records, or a capture's from `revgate cdr`")
    .addOption(
      new Option('--format <format>', 'of the list').choices(Object.keys(REPORTS)).default('text'),
    )
    .addOption(numberOption('--skew <duration>', skew, parseDuration).default(5000, '5s'))
    .addOption(numberOption('--tolerance <duration>', tolerance, parseDuration).default(1000, '1s'))
    .addOption(
      numberOption('--from <time>', 'only calls that began at or after this (UTC)', moment),
    )
    .addOption(numberOption('--to <time>', 'only calls that began before this (UTC)', moment))
    .action(run);
}
