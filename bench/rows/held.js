import { CIRCUITS_PER_TRUNK, Daemon } from '../support/daemon.js';
import { figure } from '../support/figure.js';
import { topRate } from './calls.js';

const MESSAGES_PER_CALL = 5;

export function trunksFor(calls) {
  return Math.ceil(calls / CIRCUITS_PER_TRUNK);
}

export async function* held(bench) {
  const [few, many] = [bench.scaled(25_000), bench.scaled(250_000)];
  const daemon = await Daemon.start(bench, {
    main: 1,
    few: trunksFor(few),
    rest: trunksFor(many - few),
  });
  // At a scale above 1 there are more calls, not longer probes.
  const probe = { scaled: (amount) => Math.min(amount, bench.scaled(amount)) };
  const cost = async () => (await topRate(daemon, probe)).cpuPerCall / MESSAGES_PER_CALL;

  const holders = [await daemon.hold('few', few)];
  const light = await cost();
  yield figure(`CPU time a message with ${few} calls held`, light, 'us');
  holders.push(await daemon.hold('rest', many - few));
  yield figure(`memory with ${many} calls held`, daemon.program.residentMiB, 'MiB');
  const heavy = await cost();
  yield figure(`CPU time a message with ${many} calls held`, heavy, 'us');
  yield figure('the second to the first', heavy / light, 'times', { atMost: 1.25 });
  const limit = many > 250_000 ? 2048 : 1024;
  yield figure('peak memory, with traffic on top', daemon.program.peakMiB, 'MiB', {
    atMost: limit,
  });

  await daemon.program.kill('SIGKILL');
  const began = performance.now();
  await daemon.launch();
  await daemon.program.until(async () => (await fetch(`${daemon.url}/readyz`)).ok);
  yield figure('from kill -9 to ready', (performance.now() - began) / 1000, 's', { atMost: 10 });
  yield figure('peak memory of the restart', daemon.program.peakMiB, 'MiB', { atMost: limit });
  for (const holder of holders) await holder.release();
  await daemon.expectRecords(many);
  yield figure('released after the restart, each with its record', many, 'calls');
  await daemon.stop();
}
