import { existsSync } from 'node:fs';
import { noCountryCode } from '../../billing/numbering/forms.js';
import type { AccessSettings } from '../../exchange/settings.js';
import { cardsFile } from '../../services/itcc/database/database.js';
import { accessSettings, accessWarnings } from './access.js';
import { aocSchema } from './aoc.js';
import {
  EXCHANGE_SCHEMA,
  timerWarnings,
  type SipTrunkConfig,
  type TrunkConfig,
} from './exchange.js';
import { readDocument } from './file.js';
import { checkHttp, httpSchema } from './http.js';
import { itccSchema } from './itcc.js';
import { linksSetting, traceSchema } from './links.js';
import { checkSockets, socketsOf, type Socket } from './ports.js';
import { relaySchema, relayWarnings } from './relay.js';
import { section } from './section.js';
import { defaulted, oneOf, optional, path, type Values } from './setting.js';
import { checkSip, SIP_SCHEMA, sipSockets, sipWarnings } from './sip.js';
import { STORAGE_SCHEMA } from './storage.js';
import { checkTopology } from './topology.js';
import { unknownVariables } from './variables.js';

const SCHEMA = {
  // First, since a link's variant says how point codes are written.
  links: linksSetting,
  ...EXCHANGE_SCHEMA,
  ...SIP_SCHEMA,
  ...STORAGE_SCHEMA,
  dataDir: defaulted(path, 'data'),
  log: { level: defaulted(oneOf('debug', 'info', 'warn', 'error', 'silent'), 'info') },
  http: httpSchema,
  relay: relaySchema,
  trace: traceSchema,
  subscribers: optional(path),
  tariffs: optional(path),
  itcc: itccSchema,
  aoc: aocSchema,
} as const;

export type Config = Omit<Values<typeof SCHEMA>, 'access' | 'trunks'> & {
  readonly access: AccessSettings;
  /** Those of circuits. */
  readonly trunks: readonly TrunkConfig[];
  readonly sipTrunks: readonly SipTrunkConfig[];
};

export function localSockets(config: Config): Socket[] {
  const { http, links } = config;
  return [
    { key: 'http.listen', protocol: 'tcp', address: http.listen },
    ...socketsOf(links),
    ...sipSockets(config),
  ];
}

/** `keys` are as a file gives them, and paths are relative to `folder`. */
export function parseConfig(keys: unknown, folder: string, env: NodeJS.ProcessEnv = {}): Config {
  const given = section(SCHEMA, env)(keys, { folder, key: '' });
  const config = {
    ...given,
    access: accessSettings(given.access, given.routes),
    trunks: given.trunks.filter((trunk): trunk is TrunkConfig => !('sip' in trunk)),
    sipTrunks: given.trunks.filter((trunk) => 'sip' in trunk),
  };
  checkTopology(config);
  checkSip(config);
  checkHttp(config.http);
  checkSockets(localSockets(config));
  return config;
}

export function loadConfig(file: string, env: NodeJS.ProcessEnv = process.env): Config {
  return readDocument(file, env, (keys, folder) => parseConfig(keys, folder, env));
}

/** To be given before the configuration is loaded, since a misspelt variable may be why it fails. */
export function variableWarnings(env: NodeJS.ProcessEnv = process.env): string[] {
  return unknownVariables(SCHEMA, env);
}

function numberingWarnings({ node, tariffs, trunks, sipTrunks }: Config): string[] {
  if (node.countryCode !== null) return [];
  const abroad = [...trunks, ...sipTrunks].filter(({ international }) => international);
  return [
    ...(tariffs === null ? [] : [noCountryCode('node.countryCode')]),
    ...abroad.map(
      ({ name }) =>
        `there is no node.countryCode, so national numbers go unconverted on international trunk ${name}`,
    ),
  ];
}

function cardWarnings({ itcc, dataDir }: Config): string[] {
  const takesCards = itcc.agreements !== null || existsSync(cardsFile(dataDir));
  if (itcc.refuseUnpriced || !takesCards) return [];
  return ['itcc.refuseUnpriced is off, so no limit ends a card call to an unpriced number'];
}

/** What is allowed, but probably not meant. */
export function warningsOf(config: Config): string[] {
  const { links, trunks, sipTrunks, rev, subscribers } = config;
  const onlyRelays = trunks.length + sipTrunks.length === 0 && config.relay.destinations.length > 0;
  return [
    ...timerWarnings(config.isup.timers),
    ...accessWarnings(config.access, config.routes),
    ...numberingWarnings(config),
    ...cardWarnings(config),
    ...relayWarnings(config),
    ...sipWarnings(config),
    ...(links.length + sipTrunks.length === 0
      ? ['there are no links, so the node will never be ready']
      : []),
    ...(rev.subscription && subscribers === null && !onlyRelays
      ? ['rev.subscription is on and there is no subscribers file, so no called user here has REV']
      : []),
    ...(config.aoc.everyCall.length > 0 && config.tariffs === null
      ? ['aoc.everyCall is set and there is no tariffs file, so no advice is available']
      : []),
  ];
}
