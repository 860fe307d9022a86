import { closeSync, existsSync, openSync, writeFileSync } from 'node:fs';
import type { Command } from 'commander';
import { fileAdvice } from '../../base/advice.js';
import { parseMoment } from '../../base/clock/moment.js';
import { InputError } from '../../base/errors.js';
import { counted } from '../../base/words.js';
import { Extract } from '../../capture/trace/extract.js';
import { Tracer, type TraceOptions } from '../../capture/trace/tracer.js';
import { MTP3_FILE_HEADER } from '../../capture/write/messages.js';
import { VARIANTS } from '../../signalling/mtp/variant.js';
import { argument } from '../argument.js';
import {
  CAPTURES_HELP,
  identityOf,
  observe,
  Output,
  variantOption,
  type CaptureOptions,
} from '../captures.js';
import { warn } from '../warn.js';

interface Options extends TraceOptions, CaptureOptions {
  readonly write?: string;
}

const MAX_CIC = 2 ** VARIANTS.ansi.cicBits - 1;
const MAX_CAUSE = 127;
/** A capture holds subscribers' numbers. */
const OWNER_ONLY = 0o600;

function wholeNumber(text: string, what: string, max: number): number {
  if (/^\d+$/.test(text) && Number(text) <= max) return Number(text);
  throw new RangeError(`must be ${what} from 0 to ${max}`);
}

function parseCauses(text: string): number[] {
  return text.split(/\s*,\s*/).map((cause) => wholeNumber(cause, 'cause values', MAX_CAUSE));
}

function parseCases(text: string): string[] {
  const cases = text.toUpperCase().split(/\s*,\s*/);
  if (cases.every((name) => /^[A-D]$/.test(name))) return cases;
  throw new RangeError('must be A, B, C or D, or several with commas');
}

function parseDigits(text: string): string {
  const digits = text.replace(/^\+|[ ().-]/g, '').toUpperCase();
  if (/^[\dA-E]+$/.test(digits)) return digits;
  throw new RangeError('must be all or some of the digits of a number');
}

/** A pcap that is made with its first write, so that a mistake in the input costs no file. */
class PcapFile {
  private descriptor: number | undefined;

  constructor(
    private readonly path: string,
    captures: readonly string[],
  ) {
    if (path === '-') {
      throw new InputError('--write needs a file: the ladders take standard output');
    }
    if (existsSync(path) && captures.map(identityOf).includes(identityOf(path))) {
      throw new InputError(`--write would overwrite ${path}, which is being read`);
    }
  }

  write(records: Buffer): void {
    try {
      const isNew = this.descriptor === undefined;
      this.descriptor ??= openSync(this.path, 'w', OWNER_ONLY);
      writeFileSync(this.descriptor, isNew ? Buffer.concat([MTP3_FILE_HEADER, records]) : records);
    } catch (error) {
      throw new InputError(`cannot write ${this.path}: ${fileAdvice(error)}`);
    }
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
  }
}

async function trace(captures: string[], options: Options): Promise<void> {
  const { from = 0, to = Infinity, write: path } = options;
  if (from >= to) throw new InputError('--from must be before --to');
  const file = path === undefined ? undefined : new PcapFile(path, captures);
  const extract = file && new Extract((records) => file.write(records));
  const output = new Output();
  const tracer = new Tracer(options, (text) => output.print(text), extract);
  // `head` may leave before the file is whole.
  if (file) output.outliveReader();
  try {
    await observe(captures, options, tracer, output);
  } catch (error) {
    // A damaged capture still gives the calls before the damage.
    if (tracer.drawn > 0) extract?.flush();
    throw error;
  }
  extract?.flush();
  file?.close();
  process.stderr.write(`calls drawn: ${tracer.drawn}\n`);
  if (!extract) return;
  process.stderr.write(`messages written to ${path}: ${extract.written}\n`);
  if (tracer.drawnWithGap > 0) {
    warn(`${path} does not show the gaps that touch ${counted(tracer.drawnWithGap, 'call')} in it`);
  }
}

export function register(program: Command): void {
  const cic = argument((text) => wholeNumber(text, 'a CIC', MAX_CIC));
  const moment = argument(parseMoment);
  program
    .command('trace')
    .description('draw each call in a capture as a ladder diagram, with REV decoded')
    .argument('[capture...]', CAPTURES_HELP, ['-'])
    .addOption(variantOption())
    .option('--cic <cic>', 'only this circuit', cic)
    .option(
      '--number <digits>',
      'only calls from or to a number with these digits',
      argument(parseDigits),
    )
    .option('--from <time>', 'only calls that last until then; UTC unless it has an offset', moment)
    .option('--to <time>', 'only calls that begin before then', moment)
    .option(
      '--cause <values>',
      'only calls released with such a cause, as 17,34',
      argument(parseCauses),
    )
    .option('--rev', 'only calls in which reverse charging was asked for')
    .option('--rev-case <cases>', 'the same, in these cases, as B,C', argument(parseCases))
    .option('-v, --verbose', 'show every parameter of each message')
    .option('-w, --write <file>', 'save the chosen calls as a pcap')
    .action(trace);
}
