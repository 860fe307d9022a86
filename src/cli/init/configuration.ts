import { stringify } from 'yaml';
import { YAML_SCHEMA } from '../../daemon/config/file.js';

export const KINDS = ['adjunct', 'inline', 'relay'] as const;

/** The flags of `revgate init`, as they were typed. */
export interface Choices {
  readonly kind: (typeof KINDS)[number];
  readonly name: string;
  readonly pointCode: string;
  readonly peer: readonly string[];
  readonly networkIndicator: string;
  readonly countryCode: string;
  readonly transport: string;
  readonly stp: string;
  readonly bind?: string;
  readonly routingContext?: string;
  readonly listen: string;
  readonly cics: string;
  readonly sip: boolean;
  readonly sipListen: string;
  readonly softswitch: string;
  readonly mgcp?: string;
  readonly http: string;
}

/** What a user typed stays one value, whatever YAML would make of it. */
function scalar(text: string): string {
  if (/[\p{Cc}\u2028\u2029]/u.test(text)) return JSON.stringify(text);
  return stringify(text, { ...YAML_SCHEMA, lineWidth: 0 }).trimEnd();
}

/** A key that was not chosen is shown as a comment, with a sample value. */
function optional(key: string, value: string | undefined, sample: string): string {
  return value === undefined ? `# ${key}: ${sample}` : `${key}: ${scalar(value)}`;
}

function head(choices: Choices, purpose: string): string {
  return `# ${purpose}
# \`revgate check --config revgate.yaml\` says what this file means. docs/configuration.md has every key.
node:
  name: ${scalar(choices.name)}
  pointCode: ${scalar(choices.pointCode)}
  networkIndicator: ${scalar(choices.networkIndicator)} # 0 international, 2 national
  countryCode: ${scalar(choices.countryCode)} # Of the national numbers in calls and tables

# Records and calls in progress. Use a local disk. Paths are relative to this file.
dataDir: data

# The console, /metrics and the API. Beyond loopback, set REVGATE_HTTP_TOKEN.
http:
  listen: ${scalar(choices.http)}

# SIGHUP reads the tables again.
tariffs: tariffs.csv
`;
}

function linkToStp({ transport, stp, bind, routingContext }: Choices): string {
  return `subscribers: subscribers.csv

links:
  - name: stp
    transport: ${scalar(transport)} # sctp needs the kernel's module; sctp-udp and tcp need nothing
    role: asp
    connect: ${scalar(stp)}
    # An STP may know this node by its address and port, and may want a routing context.
    ${optional('bind', bind, '192.0.2.1:2906')}
    ${optional('routingContext', routingContext, '1')}
`;
}

function circuits(name: string, pointCode: string, { cics }: Choices): string {
  return `  - name: ${name}
    link: stp
    pointCode: ${scalar(pointCode)}
    cics: ${scalar(cics)} # The far exchange must have the same
`;
}

function withSip(choices: Choices): string {
  const off = choices.mgcp === undefined ? '# ' : '';
  return `    # The media gateway that has these circuits. Without one, no audio is switched.
    ${off}media:
    ${off}  mgcp: ${scalar(choices.mgcp ?? '192.0.2.9:2427')}
    ${off}  endpoint: rtpbridge/{cic:hex}@mgw
  - name: softswitch
    sip:
      peer: ${scalar(choices.softswitch)} # Nobody else may send
      collectPrefix: '9090' # Dialled before a number, it asks the called user to pay

sip:
  listen: ${scalar(choices.sipListen)} # UDP and TCP

routes:
  - { from: softswitch, to: network }
  - { from: network, to: softswitch }
  - { from: access, to: network } # Test calls from the console
`;
}

const WITHOUT_SIP = `
routes:
  - { from: access, to: network }

# auto answers every incoming call at once. With api, a softswitch does so over HTTP.
access:
  mode: auto
`;

function adjunct(choices: Choices): string {
  const [peer = '2'] = choices.peer;
  return `${head(choices, 'The originating and destination exchange of the users behind a softswitch.')}${linkToStp(choices)}
trunks:
${circuits('network', peer, choices)}${choices.sip ? withSip(choices) : WITHOUT_SIP}`;
}

function inline(choices: Choices): string {
  const [west = '2', east = '3'] = choices.peer;
  return `${head(choices, 'A transit exchange between two switches.')}${linkToStp(choices)}
trunks:
${circuits('west', west, choices)}${circuits('east', east, choices)}
# To run Reverse Charging for a switch that has none, add \`charging: originating\` to the route from
# it, and \`charging: destination\` to the route towards it.
routes:
  - { from: west, to: east }
  - { from: east, to: west }
`;
}

function relay(choices: Choices): string {
  const peers = choices.peer.length > 0 ? choices.peer : ['2', '3'];
  const links = peers.map(
    (_, index) => `  - name: peer${index + 1}
    transport: ${scalar(choices.transport)}
    role: sg
    listen: ${scalar(choices.listen)}
    routingContext: ${index + 1}
    # allow: [192.0.2.0/24]
`,
  );
  const destinations = peers.map(
    (pointCode, index) => `    - link: peer${index + 1}
      pointCode: ${scalar(pointCode)}
`,
  );
  return `${head(choices, 'A relay at MTP level, which owns no circuit and records the calls that pass.')}
# Each switch connects as an ASP, with its own routing context.
links:
${links.join('')}
relay:
  records: true
  destinations:
${destinations.join('')}`;
}

/** The text of revgate.yaml. */
export function configurationOf(choices: Choices): string {
  return { adjunct, inline, relay }[choices.kind](choices);
}
