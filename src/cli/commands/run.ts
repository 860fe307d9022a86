import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import { loadConfig, variableWarnings, warningsOf } from '../../daemon/config/config.js';
import { createLogger } from '../../base/log/logger.js';
import { Daemon } from '../../daemon/daemon.js';
import { pathWarnings } from '../../daemon/paths.js';
import { stopSignal, surviveFaults } from '../lifetime.js';

const ENGINE_FLAGS = [
  // Left alone, V8 lets the heap grow to four times what is live between collections.
  '--heap-growing-percent=100',
  // Each visit to the young generation copies every call in flight, so it waits until that is full.
  '--no-minor-gc-task',
  // V8 takes a burst of calls for long-lived data, and then allocates every later one as old.
  '--no-allocation-site-pretenuring',
];

async function run({ config: file }: { config: string }): Promise<void> {
  for (const flag of ENGINE_FLAGS) setFlagsFromString(flag);
  const log = createLogger('warn');
  for (const warning of variableWarnings()) log.warn({ warning }, 'check the configuration');
  const config = loadConfig(file);
  log.level = config.log.level;
  for (const warning of [...pathWarnings(config), ...warningsOf(config)]) {
    log.warn({ warning }, 'check the configuration');
  }
  const stopped = stopSignal();
  const starting = Daemon.start(config, log);
  // One reload at a time, so that the last file read is the last one saved.
  let reloads: Promise<unknown> = starting.catch(() => undefined);
  process.on('SIGHUP', () => {
    reloads = reloads.then(async () => (await starting).reload());
  });
  const daemon = await starting;
  surviveFaults(log);
  await stopped;
  await daemon.stop();
}

export function register(program: Command): void {
  program
    .command('run')
    .description('run the daemon; SIGHUP reloads its tables, and SIGTERM stops it in order')
    .requiredOption('-c, --config <file>', 'the configuration, in YAML or JSON')
    .action(run);
}
