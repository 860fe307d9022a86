import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, existsSync, openSync, readSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { freePort, until } from '../signalling/transport/support.js';
import { MAIN, scratchFolder } from '../support/cli.js';
import { startPair, TestDaemon } from '../support/daemon.js';

/** A pair whose first node is started again with its output on `fd`, and then carries a call. */
async function carryingCalls(fd: number) {
  const [one, two] = await startPair([{}, { access: { mode: 'auto' } }]);
  await one.stop();
  const args = [MAIN, 'run', '--config', one.configFile];
  one.child = spawn(process.execPath, args, { stdio: ['ignore', fd, fd] });
  closeSync(fd);
  await until(() => one.get('/healthz').catch(() => false));
  await one.ready();
  await one.post('/v1/calls', { calling: '2079460001', called: '1632960002' });
  await two.call({ state: 'answered' });
  expect(await one.metric('revgate_log_waiting_lines')).toBeGreaterThan(0);
  return one;
}

/** A named pipe that is full, and whose writer's descriptor blocks. */
function fullPipe() {
  const path = join(scratchFolder(), 'log');
  execFileSync('mkfifo', [path]);
  const reader = openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
  onTestFinished(() => closeSync(reader));
  expect(() => {
    for (;;) writeSync(reader, '\n'.repeat(4096));
  }).toThrow(/EAGAIN/);
  return { reader, writer: openSync(path, 'w') };
}

async function expectOrderlyStop({ child }: TestDaemon) {
  child.kill('SIGTERM');
  expect(await once(child, 'exit')).toEqual([0, null]);
}

test.runIf(existsSync('/dev/full'))('calls go on when the log cannot be written', async () => {
  await expectOrderlyStop(await carryingCalls(openSync('/dev/full', 'w')));
});

test('calls go on when nobody reads the log, whose lines come once somebody does', async () => {
  const { reader, writer } = fullPipe();
  const daemon = await carryingCalls(writer);
  const octets = Buffer.alloc(1 << 20);
  readSync(reader, octets);
  await until(async () => (await daemon.metric('revgate_log_waiting_lines')) === 0);
  expect(octets.toString('utf8', 0, readSync(reader, octets))).toContain('"msg":"started"');
  expect(() => {
    for (;;) writeSync(reader, '\n');
  }).toThrow(/EAGAIN/);
  await expectOrderlyStop(daemon);
});

test('a warning that a library prints does not wait for the reader either', async () => {
  // The client warns of this `sslmode` on standard error, before it connects.
  const url = `postgres://127.0.0.1:${await freePort()}/none?sslmode=require`;
  const daemon = await TestDaemon.start({ node: { pointCode: 1 }, export: { postgres: { url } } });
  await until(() => daemon.output.includes('SECURITY WARNING'));
  await daemon.stop();
  const { writer } = fullPipe();
  const args = [MAIN, 'run', '--config', daemon.configFile];
  daemon.child = spawn(process.execPath, args, { stdio: ['ignore', 'ignore', writer] });
  closeSync(writer);
  await until(() => daemon.metric('revgate_export_failures_total').catch(() => 0));
  await expectOrderlyStop(daemon);
}, 30_000);
