import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { writeConfig } from '../support/daemon.js';
import { figure, needCommands, Unavailable } from '../support/figure.js';
import { Load } from '../support/load.js';
import { MAIN, Program } from '../support/program.js';

const GUEST = fileURLToPath(new URL('../../test/interop/support/guest.sh', import.meta.url));
const [OUTSIDE, INSIDE] = ['192.0.2.1', '192.0.2.2'];
const NETWORK = `ip link set lo up; ip tuntap add tap0 mode tap
  ip address add ${OUTSIDE}/24 dev tap0; ip link set tap0 up; exec "$@"`;

/** Each end's point code is also its routing context. */
const CALLER = { name: 'caller', pointCode: 1, port: 3001 };
const ANSWERER = { name: 'answerer', pointCode: 3, port: 3003 };
const ENDS = [CALLER, ANSWERER];

function osmoStp(folder) {
  const file = join(folder, 'osmo-stp.cfg');
  const lines = [
    'log stderr',
    ' logging level set-all error',
    'cs7 instance 0',
    ...ENDS.flatMap(({ name, pointCode, port }) => [
      ` asp ${name} ${port} 2905 m3ua\n  local-ip ${INSIDE}\n  remote-ip ${OUTSIDE}`,
      ` as ${name} m3ua\n  asp ${name}\n  routing-key ${pointCode} 0.0.${pointCode}`,
    ]),
    ' route-table system',
    ...ENDS.map(({ name, pointCode }) => `  update route 0.0.${pointCode} 7.255.7 linkset ${name}`),
    ` listen m3ua 2905\n  local-ip ${INSIDE}\n`,
  ];
  writeFileSync(file, lines.join('\n'));
  const facing = (end) => ({
    connect: `${INSIDE}:2905`,
    dpc: ENDS.find((other) => other !== end).pointCode,
  });
  return { command: `osmo-stp -c '${file}'`, facing };
}

function revgate(folder) {
  const address = ({ pointCode }) => `${INSIDE}:${2905 + pointCode}`;
  const file = writeConfig(folder, {
    links: ENDS.map((end) => ({
      name: end.name,
      transport: 'sctp',
      role: 'sg',
      listen: address(end),
      routingContext: end.pointCode,
    })),
    trunks: ENDS.map(({ name, pointCode }) => ({
      name,
      link: name,
      pointCode,
      cics: '1-4095',
      resetOnStart: false,
    })),
    routes: [{ from: CALLER.name, to: ANSWERER.name }],
  });
  return {
    command: `node '${MAIN}' run --config '${file}'`,
    facing: (end) => ({ connect: address(end), dpc: 2 }),
  };
}

/** Only the relay runs in the guest, so that it has the guest's one CPU to itself. */
async function relayRate({ folder, scaled }, { command, facing }) {
  const script = join(folder, 'relay.sh');
  writeFileSync(script, `echo booted; ${command}\n`);
  const guest = new Program(['unshare', '--net', 'sh', '-ec', NETWORK, '-', GUEST, script]);
  await guest.until(() => guest.stdout.includes('booted'));
  const load = (end, options) => {
    const link = {
      transport: 'sctp-raw',
      bind: `${OUTSIDE}:${end.port}`,
      'routing-context': end.pointCode,
    };
    const prefix = ['nsenter', '--net', '--target', String(guest.child.pid)];
    return new Load(
      { ...link, ...facing(end), opc: end.pointCode, wait: '2m', timeout: '2m', ...options },
      prefix,
    );
  };
  const call = (ms) =>
    load(CALLER, {
      mix: 'A',
      concurrency: Math.min(500, scaled(500)),
      duration: `${scaled(ms)}ms`,
    }).completed();
  const answerer = load(ANSWERER, { answer: true });
  await answerer.until(() => answerer.stderr.includes('calls/s'));
  // At the guest's pace, the compiler takes this long to see enough calls.
  await call(30_000);
  const { messagesPerSecond } = await call(10_000);
  await answerer.release();
  await guest.kill('SIGKILL');
  return messagesPerSecond;
}

export async function* transit(bench) {
  needCommands('linux.uml', 'osmo-stp', 'ip', 'busybox', 'modprobe');
  if (process.getuid() !== 0) throw new Unavailable('it needs root, to make a network namespace');
  const theirs = await relayRate(bench, osmoStp(bench.folder));
  yield figure('osmo-stp relaying whole case A calls', theirs, 'messages/s');
  const ours = await relayRate(bench, revgate(bench.folder));
  yield figure('revgate as their transit exchange', ours, 'messages/s');
  yield figure('revgate to osmo-stp', ours / theirs, 'times', { atLeast: 0.5, aim: 1 });
}
