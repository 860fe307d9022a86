import { once } from 'node:events';
import { accessSync, constants, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { Option } from 'commander';
import { Monitor, type MonitorUser } from '../capture/calls/monitor.js';
import { summarise, warningsOf } from '../capture/calls/summary.js';
import { isPipe, STANDARD_INPUT } from '../capture/file/source.js';
import { VARIANT_NAMES } from '../capture/layers/variants.js';
import type { Job, Outcome, Reader } from '../capture/reading/read.js';
import { Tally } from '../capture/tally.js';
import { writeRecord } from '../billing/charging/record-json.js';
import type { CallRecord } from '../billing/charging/record.js';
import { codeOf, InputError, messageOf } from '../base/errors.js';
import { JsonWriter, NEWLINE } from '../base/json-writer.js';
import type { VariantName } from '../signalling/mtp/variant.js';
import { octetsRead, Progress } from './progress.js';
import { warn } from './warn.js';

export const CAPTURES_HELP =
  'pcap or pcapng files, gzipped or not, in any order; - is standard input';

export interface CaptureOptions {
  readonly variant: VariantName | 'auto';
}

export function variantOption(): Option {
  return new Option('--variant <variant>', 'the form of routing labels and of ISUP')
    .choices(['auto', ...VARIANT_NAMES])
    .default('auto');
}

/** Less than this is read before a second thread has started and warmed up. */
const OCTETS_FOR_THREAD = 8 << 20;
/** Ctrl-C reaches the pipe's writer too, which then has this long to give its last packets. */
const LAST_PACKETS_MS = 300;
const BATCH_LENGTH = 256 << 10;

/** Standard output in batches, since a write for each record would cost more than making it. */
export class Output {
  /** Is called before anything is written. */
  makeWay = (): void => {};
  private readonly batch = new JsonWriter();
  private hasReader = true;

  /** The work goes on, with nothing more printed, if the reader of standard output leaves. */
  outliveReader(): void {
    const others = process.stdout.listeners('error') as ((error: unknown) => void)[];
    process.stdout.removeAllListeners('error').on('error', (error) => {
      if (codeOf(error) === 'EPIPE') this.hasReader = false;
      else for (const listener of others) listener(error);
    });
  }

  print(text: string): void {
    this.batch.text(text);
    if (this.batch.length >= BATCH_LENGTH) this.write();
  }

  printJson(record: CallRecord<string | number>): void {
    writeRecord(this.batch, record).fragment(NEWLINE);
    if (this.batch.length >= BATCH_LENGTH) this.write();
  }

  get congested(): boolean {
    return this.hasReader && process.stdout.writableNeedDrain;
  }

  /** Waits for a slow reader, so that what it has not taken does not pile up in memory. */
  async flush(): Promise<void> {
    this.write();
    if (this.congested) await once(process.stdout, 'drain').catch(() => {});
  }

  private write(): void {
    if (!this.hasReader) this.batch.length = 0;
    if (this.batch.length === 0) return;
    this.makeWay();
    this.batch.lend((octets) => {
      process.stdout.write(octets);
      return process.stdout.writableLength === 0;
    });
  }
}

/** Which file a path names. A mistyped name should not cost the time that it takes to read others. */
export function identityOf(path: string): string {
  if (path === STANDARD_INPUT) return path;
  try {
    accessSync(path, constants.R_OK);
    const { dev, ino } = statSync(path, { bigint: true });
    return ino === 0n ? path : `${dev} ${ino}`;
  } catch (error) {
    throw new InputError(`cannot read ${path}: ${messageOf(error)}`);
  }
}

function distinctFiles(paths: readonly string[]): string[] {
  const piped = paths.filter((path) => path === STANDARD_INPUT).length;
  if (piped > 1) throw new InputError('standard input can be read only once');
  if (piped > 0 && process.stdin.isTTY) throw new InputError('name a capture file, or pipe one in');
  const files = new Map<string, string>();
  for (const path of paths) {
    const identity = identityOf(path);
    if (files.has(identity)) warn(`${path} is given twice, and is read once`);
    else files.set(identity, path);
  }
  return [...files.values()];
}

/** The first Ctrl-C ends the capture as its writer would have. A second one ends the process. */
function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    process.once(signal, () => setTimeout(() => controller.abort(), LAST_PACKETS_MS));
  }
  return controller.signal;
}

async function readAll(
  job: Job,
  totalOctets: number | undefined,
  reader: Reader,
): Promise<Outcome> {
  const stop = totalOctets === undefined ? interruption() : undefined;
  // Each thread loads only its own part.
  if ((totalOctets ?? 0) >= OCTETS_FOR_THREAD && availableParallelism() > 1) {
    const { readInThread } = await import('../capture/reading/thread.js');
    return readInThread(job, reader);
  }
  const { read } = await import('../capture/reading/read.js');
  return read(job, reader, stop);
}

/**
 * Shows `user` the calls in the files, taken as one capture, and prints the summary. Where a file
 * is damaged, the calls in all that could be read come first, and then the error.
 */
export async function observe(
  captures: readonly string[],
  { variant }: CaptureOptions,
  user: MonitorUser,
  output: Output,
): Promise<void> {
  const paths = distinctFiles(captures);
  const totalOctets = paths.some(isPipe)
    ? undefined
    : paths.reduce((sum, path) => sum + statSync(path).size, 0);
  const progress = new Progress(process.stderr.isTTY);
  if (process.stdout.isTTY) output.makeWay = () => progress.erase();
  const tally = new Tally();
  const monitor = new Monitor(tally, user);
  const { counts, failures } = await readAll(
    { paths, variant: variant === 'auto' ? undefined : variant },
    totalOctets,
    {
      see: (msu, utcMs) => monitor.see(msu, utcMs),
      gap: (gap) => monitor.gap(gap),
      clockStepped: () => monitor.clockStepped(),
      async pause(octets) {
        await output.flush();
        progress.show(() => {
          const calls = Object.values(monitor.calls).reduce((sum, count) => sum + count);
          return `${octetsRead(octets, totalOctets)}, ${calls} calls`;
        });
        // So that the process hears if the reader of its output has left.
        await setImmediate();
      },
    },
  );
  tally.add(counts);
  for (const _ of monitor.end()) if (output.congested) await output.flush();
  await output.flush();
  progress.erase();
  const [failure, ...otherFailures] = failures;
  for (const warning of [...warningsOf(tally, monitor), ...otherFailures]) warn(warning);
  if (!failure || tally.packets > 0) process.stderr.write(summarise(tally, monitor));
  if (failure) throw new InputError(failure);
}
