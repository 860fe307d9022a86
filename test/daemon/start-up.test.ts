import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { parseConfig, variableWarnings } from '../../src/daemon/config/config.js';
import { pathWarnings } from '../../src/daemon/paths.js';
import { revgate, scratchFolder } from '../support/cli.js';
import { TestDaemon } from '../support/daemon.js';

// Its threads run only from the build.
const { Daemon } = await import('../../dist/daemon/daemon.js');
const built = await import('../../dist/daemon/config/config.js');
const { createLogger } = await import('../../dist/base/log/logger.js');

const NODE = { node: { pointCode: 1 }, http: { listen: '127.0.0.1:0' } };

/** A folder that holds a file, `file`, and a folder, `folder`. */
function furnished() {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'file'), 'x');
  mkdirSync(join(folder, 'folder/revgate.db'), { recursive: true });
  return folder;
}

function start(keys: object, folder = furnished()) {
  return Daemon.start(built.parseConfig({ ...NODE, ...keys }, folder), createLogger('silent'));
}

async function takenPort(protocol: string) {
  const socket =
    protocol === 'tcp'
      ? createServer().listen(0, '127.0.0.1')
      : createSocket('udp4').bind(0, '127.0.0.1');
  await once(socket, 'listening');
  onTestFinished(() => void socket.close());
  return `127.0.0.1:${socket.address().port}`;
}

/** The second link, so that the index shows. */
function secondLink(keys: object) {
  const first = { name: 'a', role: 'sg', transport: 'tcp', listen: '127.0.0.1:0' };
  return { links: [first, { name: 'b', role: 'ipsp', ...keys }] };
}

describe('a failure to start names its key, and what to do', () => {
  test.each([
    ['http.listen', 'tcp', (listen) => ({ http: { listen } })],
    ['links[1].listen', 'tcp', (listen) => secondLink({ transport: 'tcp', listen })],
    ['links[1].listen', 'udp', (listen) => secondLink({ transport: 'sctp-udp', listen })],
    [
      'links[1].bind',
      'udp',
      (bind) => secondLink({ transport: 'sctp-udp', bind, connect: '127.0.0.1:9' }),
    ],
  ])('%s on a %s port that is taken', async (key, protocol, keys) => {
    const address = await takenPort(protocol);
    await expect(start(keys(address))).rejects.toThrow(
      new RegExp(`^${key.replace('[', '\\[')}: .*${address}: the port is taken; stop the program`),
    );
  });

  test.skipIf(existsSync('/proc/net/sctp'))('a kernel without SCTP', async () => {
    await expect(start(secondLink({ transport: 'sctp', listen: '127.0.0.1:0' }))).rejects.toThrow(
      /^links\[1\]\.transport: .*use transport sctp-/,
    );
  });

  test.each([
    [{ http: { listen: '192.0.2.1:1', token: 't' } }, /^http.listen: .*no such address; give/],
    [
      { subscribers: 'none.csv' },
      /^subscribers: .*none.csv: there is no such file.*correct the path/,
    ],
    [{ subscribers: 'file' }, /^subscribers: .*file/],
    [{ tariffs: 'folder' }, /^tariffs: .*it is a folder; give the path of a file/],
    [{ itcc: { agreements: 'none.csv' } }, /^itcc.agreements: .*no such file/],
    [{ itcc: { keyFile: 'folder' } }, /^itcc.keyFile: .*it is a folder/],
    [{ itcc: { keyFile: 'file' } }, /^itcc.keyFile: .*at least 32 characters/],
    [{ dataDir: 'file' }, /^dataDir: .*it is a file; give the path of a folder/],
    [{ dataDir: 'file/data' }, /^dataDir: .*a part of the path is a file/],
    [{ dataDir: 'folder' }, /^dataDir: .*revgate.db: it is a folder/],
    [
      { trace: { file: 'none/trace.pcap' } },
      /^trace.file .*none.: there is no such file or folder/,
    ],
  ])('%j', async (keys, message) => {
    await expect(start(keys)).rejects.toThrow(message);
  });

  test('a data folder that another node has', async () => {
    const folder = furnished();
    const first = await start({}, folder);
    onTestFinished(() => first.stop());
    await expect(start({}, folder)).rejects.toThrow(/^dataDir: .*in use by another revgate; stop/);
  });

  test('a configuration file that is not there, with exit status 2', () => {
    const { status, stderr } = revgate(['run', '--config', join(scratchFolder(), 'none.yaml')]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/--config.*no such file/)]);
  });
});

test('a path that only an exporter or the trace needs is warned of by its key', () => {
  const nats = { servers: '127.0.0.1:1', credentials: 'none', ca: 'folder' };
  const keys = { trace: { file: 'folder' }, export: { files: { directory: 'file' }, nats } };
  expect(pathWarnings(parseConfig({ ...NODE, ...keys }, furnished()))).toEqual([
    expect.stringMatching(/^trace.file: .*it is a folder/),
    expect.stringMatching(/^export.files.directory: .*it is a file/),
    expect.stringMatching(/^export.nats.credentials: .*no such file/),
    expect.stringMatching(/^export.nats.ca: .*it is a folder/),
  ]);
});

describe('an unknown variable', () => {
  test.each([
    ['REVGATE_TOKEN', 'REVGATE_HTTP_TOKEN'],
    ['REVGATE_EXPORT_POSTGRES_URI', 'REVGATE_EXPORT_POSTGRES_URL'],
    ['REVGATE_NODE_POINTCODE', 'REVGATE_NODE_POINT_CODE'],
    ['REVGATE_DATADIR', 'REVGATE_DATA_DIR'],
    ['revgate_http_token', 'REVGATE_HTTP_TOKEN'],
    ['REVGATE_LINKS_0_CONNECT', 'inside a list'],
  ])('%s leads to %s', (name, hint) => {
    const env = { [name]: 'secret', REVGATE_LOG_LEVEL: 'warn', REVGATES: '', PATH: '' };
    const warnings = variableWarnings(env);
    expect(warnings).toEqual([expect.stringMatching(new RegExp(`^${name} .*${hint}$`))]);
    expect(warnings[0]).not.toContain('secret');
  });

  const env = { REVGATE_HTTP_TOKN: 'secret' };
  const WARNING = /REVGATE_HTTP_TOKN is not a known variable.*REVGATE_HTTP_TOKEN/;

  test.each(['check', 'run'])(
    'is named by %s, even if the start fails for want of it',
    (command) => {
      const file = join(scratchFolder(), 'revgate.json');
      writeFileSync(file, JSON.stringify({ ...NODE, http: { listen: '192.0.2.1:9736' } }));
      const { status, stderr } = revgate([command, '--config', file], { env });
      expect([status, stderr]).toEqual([2, expect.stringMatching(WARNING)]);
    },
  );

  test('is logged by a daemon that starts', async () => {
    const { logs } = await TestDaemon.start({ node: NODE.node }, { env });
    expect(logs).toContainEqual(
      expect.objectContaining({ level: 'warn', warning: expect.stringMatching(WARNING) }),
    );
  });
});
