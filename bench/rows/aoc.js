import { setTimeout } from 'node:timers/promises';
import { Daemon } from '../support/daemon.js';
import { figure } from '../support/figure.js';
import { trunksFor } from './held.js';

async function whileHolding(bench, keys) {
  const [count, ms] = [bench.scaled(50_000), Math.max(10_000, bench.scaled(30_000))];
  const daemon = await Daemon.start(bench, { main: trunksFor(count) }, keys);
  const holder = await daemon.hold('main', count);
  // A softswitch reads the advice, so writing it is part of the work.
  const listening = new AbortController();
  const events = await fetch(`${daemon.url}/v1/events`, { signal: listening.signal });
  const reading = events.body.pipeTo(new WritableStream()).catch(() => {});
  // Each scrape starts the event loop's histogram afresh.
  const before = await daemon.metrics();
  await setTimeout(ms);
  const after = await daemon.metrics();
  listening.abort();
  await reading;
  await holder.release();
  await daemon.stop();
  const advised = (metric) => metric('revgate_aoc_advice_total', 'service="D"');
  return {
    count,
    advicePerSecond: ((advised(after) - advised(before)) * 1000) / ms,
    // This includes the 10 ms period of the timer that prom-client samples with.
    delayMs: after('nodejs_eventloop_lag_p99_seconds') * 1000,
  };
}

export async function* aoc(bench) {
  const plain = await whileHolding(bench, {});
  yield figure(`event loop delay with ${plain.count} calls held, p99`, plain.delayMs, 'ms');
  const { count, advicePerSecond, delayMs } = await whileHolding(bench, {
    aoc: { everyCall: ['D'], interval: '10s' },
  });
  yield figure('AOC-D for each of them every 10 s', advicePerSecond, 'a second', {
    atLeast: 0.9 * (count / 10),
  });
  yield figure('event loop delay with that, p99', delayMs, 'ms', { atMost: 25 });
}
