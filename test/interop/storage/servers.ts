import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import pg from 'pg';
import { onTestFinished } from 'vitest';
import { eventually } from '../../records/store/storage.js';
import { scratchFolder } from '../../support/cli.js';
import { freePort } from '../../signalling/transport/support.js';

/** It has the characters that a URL must escape. */
export const PASSWORD = 'hunter2@/#';
const LOGIN = `revgate:${encodeURIComponent(PASSWORD)}`;

/** A server that can be killed and started again, and that ends with the test. */
class Server {
  private child: ChildProcess | undefined;

  constructor(
    private readonly command: string[],
    private readonly killSignal: NodeJS.Signals,
    private readonly options = {},
  ) {
    onTestFinished(() => this.kill());
  }

  start() {
    const [program, ...args] = this.command;
    this.child = spawn(program, args, { ...this.options, stdio: 'ignore' });
  }

  async kill() {
    if (this.child?.kill(this.killSignal)) await once(this.child, 'exit');
    this.child = undefined;
  }
}

/** PostgreSQL refuses to run as root. */
function unprivileged() {
  const id = (flag: string) => Number(execFileSync('id', [flag, 'nobody']));
  return process.getuid?.() === 0 ? { uid: id('-u'), gid: id('-g') } : undefined;
}

export async function startPostgres() {
  const versions = readdirSync('/usr/lib/postgresql').map(Number);
  const bin = `/usr/lib/postgresql/${Math.max(...versions)}/bin`;
  const [cwd, port, user] = [scratchFolder(), await freePort(), unprivileged()];
  if (user) chownSync(cwd, user.uid, user.gid);
  writeFileSync(join(cwd, 'password'), PASSWORD, { mode: 0o644 });
  const init =
    '-D data -U revgate --pwfile password -A scram-sha-256 -E UTF8 --no-locale --no-sync';
  execFileSync(`${bin}/initdb`, init.split(' '), { cwd, ...user });
  const args = ['-D', 'data', '-h', '127.0.0.1', '-p', String(port), '-k', ''];
  // SIGQUIT is PostgreSQL's crash stop: no checkpoint, and recovery at the next start.
  const server = new Server([`${bin}/postgres`, ...args], 'SIGQUIT', { cwd, ...user });
  const url = `postgres://${LOGIN}@127.0.0.1:${port}/postgres`;

  async function query(sql: string) {
    const client = new pg.Client(url);
    await client.connect();
    return (await client.query(sql).finally(() => client.end())).rows;
  }

  server.start();
  await eventually(() => query('SELECT'));
  return {
    server,
    url,
    query,
    records: async () =>
      (await query('SELECT record FROM revgate_records')).map((row) => row.record),
  };
}

/** JetStream on `size` servers, which are a cluster if there are several. */
export async function startNats(size: number, tls?: { cert_file: string; key_file: string }) {
  const folder = scratchFolder();
  const ports = new Set<number>();
  while (ports.size < 2 * size) ports.add(await freePort());
  const addresses = [...ports].map((port) => `127.0.0.1:${port}`);
  const [clients, routes] = [addresses.slice(0, size), addresses.slice(size)];
  const nodes = clients.map((listen, index) => {
    const file = join(folder, `${index}.conf`);
    const cluster = {
      name: 'test',
      listen: routes[index],
      routes: routes.map((it) => `nats://${it}`),
    };
    const config = {
      server_name: `n${index}`,
      listen,
      authorization: { user: 'revgate', password: PASSWORD },
      jetstream: { store_dir: join(folder, String(index)) },
      ...(size > 1 && { cluster }),
      tls,
    };
    writeFileSync(file, JSON.stringify(config, null, 2));
    return new Server(['nats-server', '-c', file], 'SIGKILL');
  });

  async function manage<T>(
    action: (manager: Awaited<ReturnType<typeof jetstreamManager>>) => Promise<T>,
  ) {
    const connection = await connect({
      servers: clients,
      user: 'revgate',
      pass: PASSWORD,
      ...(tls && { tls: { caFile: tls.cert_file, host: '127.0.0.1' } }),
    });
    try {
      return await action(await jetstreamManager(connection, { timeout: 2000 }));
    } finally {
      await connection.close();
    }
  }

  const info = () => eventually(() => manage(({ streams }) => streams.info('REVGATE')));

  /** Every message in the stream, in order. */
  async function messages() {
    const { state } = await info();
    const read = [];
    if (state.messages === 0) return read;
    return eventually(() =>
      manage(async (manager) => {
        const consumer = await manager.jetstream().consumers.get('REVGATE');
        read.length = 0;
        for await (const message of await consumer.consume()) {
          if (read.push(message) === state.messages) break;
        }
        return read;
      }),
    );
  }

  for (const node of nodes) node.start();
  await eventually(() => manage(({ streams }) => streams.names().next()));
  return {
    folder,
    nodes,
    servers: clients.map((address) => `nats://${LOGIN}@${address}`),
    manage,
    info,
    messages,
    records: async () => (await messages()).map((message) => message.json()),
  };
}
