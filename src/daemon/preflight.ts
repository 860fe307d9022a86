/** What a start would find on this host, found without binding a port or making a folder. */
import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { isIP } from 'node:net';
import { networkInterfaces } from 'node:os';
import { dirname, sep } from 'node:path';
import { readDatabase } from '../records/sqlite/database.js';
import { refuseUnsoundStore } from '../records/store/check.js';
import { MIGRATIONS, storeFile } from '../records/store/schema.js';
import { cardsFile, refuseDamagedCards } from '../services/itcc/database/database.js';
import { defaultKeyFile, loadCardKey } from '../services/itcc/database/key-file.js';
import { AllowList } from '../signalling/transport/allow-list.js';
import { underKey } from './config/blame.js';
import { localSockets, type Config } from './config/config.js';
import { SettingError } from './config/section.js';
import { isLoopback } from './http/loopback.js';
import { checkDataFolder } from './paths.js';

function nearestExisting(path: string): string {
  return existsSync(path) ? path : nearestExisting(dirname(path));
}

function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

function mayWrite(path: string): boolean {
  try {
    accessSync(nearestExisting(path), constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

function checkData(dataDir: string): void {
  checkDataFolder(dataDir);
  underKey('dataDir', () => {
    refuseUnsoundStore(dataDir);
    refuseDamagedCards(cardsFile(dataDir));
    if (existsSync(storeFile(dataDir))) readDatabase(storeFile(dataDir), MIGRATIONS, 0).close();
  });
}

/** Throws what would stop `run`, whoever started it. */
export function checkFiles({ dataDir, trace, itcc }: Config): void {
  const obstacle = nearestExisting(dataDir);
  if (!isFolder(obstacle)) throw new SettingError('dataDir', `needs ${obstacle} to be a folder`);
  // Data and a key that are the daemon's alone cannot be judged by another user.
  if (obstacle === dataDir && mayWrite(dataDir)) checkData(dataDir);
  const traceFolder = trace.file && dirname(trace.file);
  // The data folder is made at the start, with all that leads to it.
  if (traceFolder && !isFolder(traceFolder) && !(dataDir + sep).startsWith(traceFolder + sep)) {
    throw new SettingError('trace.file', `cannot be written: there is no folder ${traceFolder}`);
  }
  const keyFile = itcc.keyFile ?? defaultKeyFile(dataDir);
  const judged = existsSync(keyFile) ? mayWrite(keyFile) : existsSync(cardsFile(dataDir));
  if (judged) underKey('itcc.keyFile', () => loadCardKey(keyFile, true));
}

/** Such a node starts, and its trunk never carries a call. */
function unreachableBySip({ sip, sipTrunks }: Config, own: AllowList): string[] {
  if (!sip.listen?.every(({ host }) => isLoopback(host))) return [];
  return sipTrunks.flatMap(({ name, sip: { peer } }) => {
    const far = peer.find(({ host }) => isIP(host) && !own.has(host));
    const advice = 'give an address that `ip address` lists, or 0.0.0.0';
    return far
      ? [`sip.listen is on loopback, out of reach of trunk ${name}'s peer ${far.host}; ${advice}`]
      : [];
  });
}

/** What stops `run` here and as this user. A configuration is often checked for another host. */
export function hostWarnings(config: Config): string[] {
  const { dataDir, trace, links } = config;
  const addresses = Object.values(networkInterfaces()).flatMap((each) => each ?? []);
  const own = new AllowList(['0.0.0.0', '::', '127.0.0.0/8', ...addresses.map((it) => it.address)]);
  const foreign = localSockets(config).filter(
    ({ address: { host } }) => isIP(host) && !own.has(host),
  );
  const onKernel = existsSync('/proc/net/sctp')
    ? []
    : links.filter((it) => it.transport.kind === 'sctp');
  const paths = trace.file === null ? [dataDir] : [dataDir, trace.file];
  return [
    // One key may take its address for two protocols.
    ...new Set(foreign.map((it) => `${it.key} has ${it.address.host}, which is not this host's`)),
    ...onKernel.map(
      ({ name }) =>
        `link ${name} needs the kernel's SCTP, which is not loaded here; run \`modprobe sctp\`, or use transport sctp-raw or sctp-udp`,
    ),
    ...unreachableBySip(config, own),
    ...paths.filter((path) => !mayWrite(path)).map((path) => `this user cannot write ${path}`),
  ];
}
