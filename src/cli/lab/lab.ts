import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseConfig } from '../../daemon/config/config.js';
import { fileAdvice } from '../../base/advice.js';
import { InputError, messageOf } from '../../base/errors.js';
import { formatAddress } from '../../signalling/transport/settings.js';
import { exchangeKeys, TABLES, type LabNode, type Ports } from './exchanges.js';
import { Phones } from './phones.js';
import { Player } from './player.js';
import { Softswitch } from './softswitch.js';
import type { Logger } from '../../base/log/logger.js';
import { Daemon } from '../../daemon/daemon.js';
import { importCardFile } from '../../daemon/itcc.js';

export interface LabOptions {
  /** Where HTTP listens. The signalling stays on loopback. */
  readonly host: string;
  readonly token?: string;
  /** London's HTTP port, and one less than leeds's. With 0, both take any that is free. */
  readonly port: number;
  readonly pcap?: string;
  readonly log: Logger;
}

/** Different ports, each free for both UDP and TCP, as SIP needs. */
async function freePorts(count: number): Promise<number[]> {
  if (count === 0) return [];
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const socket = createSocket('udp4').bind(port, '127.0.0.1');
  const found = await once(socket, 'listening').then(
    () => [port],
    () => [],
  );
  const others = await freePorts(count - found.length);
  await Promise.all([once(server.close(), 'close'), once(socket.close(), 'close')]);
  return [...found, ...others];
}

/** A wildcard is no address to visit. */
function reachable(url: string): string {
  return url.replace('//0.0.0.0:', '//127.0.0.1:').replace('//[::]:', '//[::1]:');
}

/** The lab has no configuration file, so a failure names what stands in for the key. */
function inTermsOfFlags(cause: unknown): never {
  const message = messageOf(cause)
    .replace(/^http\.listen/, '--host or --port')
    .replace(/^http\.token/, 'REVGATE_HTTP_TOKEN');
  throw new Error(message, { cause });
}

/** The trace only logs a file that it cannot write, but here the file is what was asked for. */
function traceKeys(file: string): object {
  try {
    writeFileSync(file, '');
  } catch (error) {
    throw new InputError(`--pcap: cannot write the capture ${file}: ${fileAdvice(error)}`);
  }
  return { trace: { file: resolve(file), maxSize: '1000GB', files: 1 } };
}

/** Two exchanges on loopback, in a folder that lasts as long as they do. */
export class Lab {
  private readonly folder = mkdtempSync(join(tmpdir(), 'revgate-lab-'));
  /** London, then leeds. */
  private readonly daemons: Daemon[] = [];
  private phones: Phones | undefined;

  private readonly removeFolder = (): void => rmSync(this.folder, { recursive: true, force: true });

  constructor(private readonly options: LabOptions) {
    // A reader such as `head` that leaves ends the process with no stop.
    process.once('exit', this.removeFolder);
  }

  get consoles(): { name: string; url: string }[] {
    return this.daemons.map(({ config, url }) => ({ name: config.node.name, url: reachable(url) }));
  }

  async start(): Promise<Player> {
    const { port, pcap, log } = this.options;
    for (const [name, text] of Object.entries(TABLES)) writeFileSync(join(this.folder, name), text);
    const [udp = 0, first = 0, second = 0] = await freePorts(3);
    const host = '127.0.0.1';
    const phones = (this.phones = new Phones({ host, port: first }, { host, port: second }, log));
    await phones.open();
    const ports = { udp, sip: { london: first, leeds: second }, phones: phones.address.port };
    const trace = pcap === undefined ? {} : traceKeys(pcap);
    const leeds = await this.open('leeds', ports, port && port + 1).catch(inTermsOfFlags);
    const london = await this.open('london', ports, port, trace).catch(inTermsOfFlags);
    await Promise.all([london.ready(), leeds.ready()]);
    const player = new Player(london, leeds, phones);
    this.daemons[0]?.exchange.onEvent((event) => player.hear(event));
    return player;
  }

  async stop(): Promise<void> {
    try {
      for (const daemon of this.daemons) await daemon.stop();
    } finally {
      this.phones?.close();
      this.removeFolder();
      process.off('exit', this.removeFolder);
    }
  }

  private async open(
    node: LabNode,
    ports: Ports,
    port: number,
    more: object = {},
  ): Promise<Softswitch> {
    const { host, token, log } = this.options;
    const keys = {
      ...exchangeKeys(node, ports),
      http: { listen: formatAddress({ host, port }) },
      ...more,
    };
    const config = parseConfig(keys, this.folder, { REVGATE_HTTP_TOKEN: token });
    if (node === 'leeds') await importCardFile(config, join(this.folder, 'cards.csv'));
    const daemon = await Daemon.start(config, log.child({ node }));
    this.daemons.unshift(daemon);
    return new Softswitch(reachable(daemon.url), token);
  }
}
