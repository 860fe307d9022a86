import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Option, type Command } from 'commander';
import { parse } from 'yaml';
import { fileAdvice } from '../../base/advice.js';
import { InputError } from '../../base/errors.js';
import { parseConfig, warningsOf, type Config } from '../../daemon/config/config.js';
import { YAML_SCHEMA } from '../../daemon/config/file.js';
import { SettingError } from '../../daemon/config/section.js';
import { isLoopback } from '../../daemon/http/loopback.js';
import { hostWarnings } from '../../daemon/preflight.js';
import { configurationOf, KINDS, type Choices } from '../init/configuration.js';
import { SUBSCRIBERS, TARIFFS } from '../init/tables.js';
import { warn } from '../warn.js';

type Flags = Omit<Choices, 'transport'> & Partial<Pick<Choices, 'transport'>>;
type Kind = Choices['kind'];

const SIP_FLAGS = ['sipListen', 'softswitch', 'mgcp'];
const ASP_FLAGS = ['stp', 'bind', 'routingContext', 'cics'];

/** For each kind, the flags that mean nothing to it, and how many peers it has. */
const RULES: Readonly<Record<Kind, { foreign: string[]; peers: number; orMore?: true }>> = {
  adjunct: { foreign: ['listen'], peers: 1 },
  inline: { foreign: ['listen', 'sip', ...SIP_FLAGS], peers: 2 },
  relay: { foreign: [...ASP_FLAGS, 'sip', ...SIP_FLAGS], peers: 2, orMore: true },
};

/** The keys that are not named as their flags are. */
const FLAG_OF_KEY: readonly (readonly [RegExp, string])[] = [
  [/^(trunks|relay).*pointCode$/, 'peer'],
  // The second trunk has the CICs of the first, so only its peer can be at fault.
  [/^trunks\[1\]\.cics$/, 'peer'],
  [/\.sip\.peer$/, 'softswitch'],
  [/\.connect$/, 'stp'],
  [/^sip\.listen$/, 'sipListen'],
  [/^http\./, 'http'],
];

function flagOf(command: Command, name: string | undefined): string | undefined {
  return command.options.find((option) => option.attributeName() === name)?.long;
}

function choicesOf(flags: Flags, command: Command): Choices {
  const given = (name: string): boolean => command.getOptionValueSource(name) === 'cli';
  const { kind, peer } = flags;
  const { foreign, peers, orMore } = RULES[kind];
  const stray = foreign.find(given);
  if (stray) throw new InputError(`${flagOf(command, stray)} is not for --kind ${kind}`);
  const unused = flags.sip ? undefined : SIP_FLAGS.find(given);
  if (unused) throw new InputError(`${flagOf(command, unused)} cannot go with --no-sip`);
  if (peer.length > 0 && (orMore ? peer.length < peers : peer.length !== peers)) {
    const wanted = `${peers}${orMore ? ' or more' : ''}`;
    throw new InputError(`--peer: --kind ${kind} has ${wanted}, not ${peer.length}`);
  }
  const transport = flags.transport ?? (given('stp') || given('listen') ? 'sctp' : 'sctp-udp');
  return { ...flags, transport };
}

/** The configuration's own rules judge the flags, before anything is written. */
function judge(text: string, folder: string, command: Command): Config {
  try {
    // The token is given at the start, and never written here.
    const env = { REVGATE_HTTP_TOKEN: 'given-at-the-start' };
    return parseConfig(parse(text, YAML_SCHEMA), folder, env);
  } catch (error) {
    if (!(error instanceof SettingError)) throw error;
    const { key, message } = error;
    const name = FLAG_OF_KEY.find(([keys]) => keys.test(key))?.[1] ?? key.split('.').at(-1);
    throw new InputError(`${flagOf(command, name) ?? 'the flags disagree'}: ${message}`);
  }
}

/** Says what it did. A table that is there already is the user's, and stays. */
function write(folder: string, name: string, text: string): string {
  const file = join(folder, name);
  if (existsSync(file)) return `kept  ${file}`;
  try {
    mkdirSync(folder, { recursive: true });
    writeFileSync(file, text, { flag: 'wx' });
  } catch (error) {
    throw new InputError(`cannot write ${file}: ${fileAdvice(error)}`);
  }
  return `wrote ${file}`;
}

function shellWord(text: string): string {
  return /^[\w./@+-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

function init(folder: string, flags: Flags, command: Command): void {
  const file = join(folder, 'revgate.yaml');
  if (existsSync(file)) throw new InputError(`${file} exists already: name another folder`);
  const choices = choicesOf(flags, command);
  const text = configurationOf(choices);
  const config = judge(text, resolve(folder), command);
  const lines = [
    write(folder, 'tariffs.csv', TARIFFS),
    ...(config.subscribers ? [write(folder, 'subscribers.csv', SUBSCRIBERS)] : []),
    write(folder, 'revgate.yaml', text),
    `Start it with: revgate run --config ${shellWord(file)}`,
  ];
  process.stdout.write(`${lines.join('\n')}\n`);
  [...warningsOf(config), ...hostWarnings(config)].forEach(warn);
  if (!isLoopback(config.http.listen.host)) {
    warn('--http is beyond loopback, so set REVGATE_HTTP_TOKEN before the start');
  }
}

function peers(text: string, earlier: readonly string[]): string[] {
  return [...earlier, ...text.split(',').map((each) => each.trim())];
}

export function register(program: Command): void {
  const kind = new Option(
    '--kind <kind>',
    'beside a softswitch, between two switches, or as their STP',
  );
  const peer = new Option('--peer <codes>', "the other exchanges' point codes");
  program
    .command('init')
    .description('write a commented configuration and its tables')
    .argument('<folder>', 'where to write them')
    .addOption(kind.choices(KINDS).default('adjunct'))
    .option('--name <name>', "this node's name in its records", 'revgate')
    .option('--point-code <code>', "this node's own", '1')
    .addOption(peer.argParser(peers).default([], '2, and then 3'))
    .option('--network-indicator <number>', '0 international, 2 national', '2')
    .option('--country-code <code>', 'of national numbers', '44')
    .option('--cics <ranges>', 'the circuits to each peer', '1-31')
    .option('--stp <host:port>', 'the STP to connect to', '127.0.0.1:9899')
    .option('--listen <host:port>', 'where a relay takes its peers', '127.0.0.1:9899')
    .option(
      '--transport <name>',
      'sctp, sctp-raw, sctp-udp or tcp (default: sctp with --stp or --listen, else sctp-udp)',
    )
    .option('--bind <host:port>', 'the address by which the STP knows this node')
    .option('--routing-context <number>', 'as the STP has it')
    .option('--softswitch <host:port>', "an adjunct's SIP peer", '127.0.0.1:5070')
    .option('--sip-listen <host:port>', 'where an adjunct takes SIP', '127.0.0.1:5060')
    .option('--mgcp <host:port>', "an adjunct's media gateway")
    .option('--no-sip', 'an adjunct that answers every call itself')
    .option('--http <host:port>', 'where the console and the API listen', '127.0.0.1:9736')
    .action(init);
}
