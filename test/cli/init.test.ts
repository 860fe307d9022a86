import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '../../src/daemon/config/config.js';
import { revgate, scratchFolder } from '../support/cli.js';

function init(...flags: string[]) {
  const folder = join(scratchFolder(), 'new node');
  const file = join(folder, 'revgate.yaml');
  return { ...revgate(['init', folder, ...flags]), folder, file };
}

test.for([
  ['adjunct', /softswitch: SIP to 127\.0\.0\.1:5070 over udp, collect prefix 9090/],
  ['inline', /route +west to east[^]*route +east to west/],
  ['relay', /relay +point code 3 .* over peer2, with records/],
] as const)('with no other flag, --kind %s passes the check', ([kind, fact]) => {
  const { status, stdout, file } = init('--kind', kind);
  expect(status).toBe(0);
  expect(stdout).toContain(`revgate run --config '${file}'`);
  expect(revgate(['check', '--config', file])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(fact),
  });
});

test('each flag reaches its key, and a name stays text', () => {
  const name = 'null';
  const flags = `--point-code 2-10-1 --peer 7 --network-indicator 0 --country-code +33 --cics 1-15,17
    --stp [::1]:2905 --bind [::1]:2906 --routing-context 9 --mgcp 127.0.0.9 --http 127.0.0.1:1
    --softswitch 127.0.0.5:5062 --sip-listen 127.0.0.1:5064`;
  const { file, stderr } = init('--name', name, ...flags.split(/\s+/));
  expect(stderr.replace(/.*kernel's SCTP.*\n/, '')).toBe('');
  expect(loadConfig(file, {})).toMatchObject({
    node: { name, pointCode: 4177, networkIndicator: 0, countryCode: '33' },
    http: { listen: { port: 1 } },
    links: [{ routingContext: 9, transport: { kind: 'sctp', addresses: [{ host: '::1' }] } }],
    trunks: [{ pointCode: 7, cics: { length: 16 }, media: { mgcp: { host: '127.0.0.9' } } }],
    sip: { listen: [{ port: 5064 }] },
    sipTrunks: [{ sip: { peer: [{ port: 5062 }] } }],
  });
});

test.for([
  ['--point-code 99999', /--point-code: node\.pointCode/],
  ['--point-code 2', /--peer: trunks\[0\]\.pointCode/],
  ['--stp nowhere', /--stp: links\[0\]\.connect/],
  ['--name a\nsubscribers:\tx#', /--name: node\.name must be a name/],
  ['--transport udp', /--transport: /],
  ['--kind inline --peer 5', /--peer: --kind inline has 2, not 1/],
  ['--kind inline --peer 5,5', /--peer: /],
  ['--kind relay --stp 127.0.0.1:2905', /--stp is not for --kind relay/],
  ['--no-sip --mgcp 127.0.0.1', /--mgcp cannot go with --no-sip/],
] as const)('%j is refused by name, and nothing is written', ([flags, message]) => {
  const { status, stderr, folder } = init(...flags.split(' '));
  expect(stderr).toMatch(message);
  expect(status).toBe(2);
  expect(readdirSync(join(folder, '..'))).toEqual([]);
});

test.for([
  ['--softswitch 198.51.100.77', /sip\.listen is on loopback, .*198\.51\.100\.77; give/],
  ['--sip-listen 198.51.100.77:5060', /sip\.listen has 198\.51\.100\.77, which is not this host's/],
  ['--http 0.0.0.0:9736', /set REVGATE_HTTP_TOKEN/],
] as const)('%j is written, with a warning of why it would not work', ([flags, warning]) => {
  expect(init(...flags.split(' '))).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(warning),
  });
});

test('a softswitch on another host needs no warning once SIP listens beyond loopback', () => {
  const flags = '--softswitch 198.51.100.77 --sip-listen 0.0.0.0:5060 --mgcp 198.51.100.78';
  expect(init(...flags.split(' '))).toMatchObject({ status: 0, stderr: '' });
});

test('it replaces no file', () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'tariffs.csv'), 'mine');
  expect(revgate(['init', folder]).stdout).toMatch(/kept .*tariffs\.csv/);
  const first = readFileSync(join(folder, 'revgate.yaml'), 'utf8');

  const again = revgate(['init', folder, '--kind', 'relay']);

  expect(again).toMatchObject({ status: 2, stderr: expect.stringContaining('exists already') });
  expect(readFileSync(join(folder, 'revgate.yaml'), 'utf8')).toBe(first);
  expect(readFileSync(join(folder, 'tariffs.csv'), 'utf8')).toBe('mine');
});
