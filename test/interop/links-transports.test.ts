import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Guest } from './support/guest.js';
import { Network } from './support/network.js';
import type { Host } from './support/program.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

let network: Network;
let guest: Guest;

beforeAll(async () => {
  network = await Network.create();
  guest = await Guest.boot(network);
});
afterAll(() => network.close());

/** Runs the transports' own tests on a host where `transport` can work. */
function runTests(host: Host, transport: string) {
  const vitest = [
    process.execPath,
    'node_modules/vitest/vitest.mjs',
    'run',
    '--no-cache',
    '--configLoader=runner',
  ];
  const env = ['env', '-C', ROOT, 'NO_COLOR=1', `TEST_TRANSPORTS=${transport}`];
  return host.start([...env, ...vitest, 'test/transport/contract.test.ts']).succeeds();
}

test('sctp-raw keeps the contract of a transport', async () => {
  expect(await runTests(network, 'sctp-raw')).toMatch(/Tests +\d+ passed/);
});

test('kernel SCTP keeps the contract of a transport', async () => {
  expect(await runTests(guest, 'sctp')).toMatch(/Tests +\d+ passed/);
});
