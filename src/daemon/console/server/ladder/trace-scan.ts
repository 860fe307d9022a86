/** Reads one call's messages out of the node's own trace files. */
import { open, type FileHandle } from 'node:fs/promises';
import { statSync } from 'node:fs';
import { InputError } from '../../../../base/errors.js';
import { CaptureParser } from '../../../../capture/file/parser.js';
import { kept, type Frame } from '../../../../capture/frame.js';
import { Dissector } from '../../../../capture/layers/dissector.js';
import type { Msu } from '../../../../capture/msu.js';
import { Tally } from '../../../../capture/tally.js';
import { cicIn, type VariantName } from '../../../../signalling/mtp/variant.js';
import { OCTETS } from '../../../../signalling/sip/syntax/message.js';
import { textPicker, type CallText, type SoughtCall } from '../../../sip/ladder.js';
import { datagramIn } from './datagram.js';
import { SLACK_MS, type CallMessage, type Circuit, type CallIsup } from './messages.js';
import { seizureOf, type Span } from './seizures.js';

/** The longest that a release's last response can take: T1 of Q.764, and twice SIP's timer F. */
const AFTERMATH_MS = 64_000;
const SIP_START = /^(SIP\/2\.0 |\S+ \S+ SIP\/2\.0\r?\n)/;

export interface CircuitLeg extends Circuit {
  readonly leg: CallText['leg'];
  readonly variant: VariantName;
}

export interface Scan extends Span {
  /** Oldest first. */
  readonly paths: readonly string[];
  readonly call: SoughtCall;
  readonly circuits: readonly CircuitLeg[];
  /** Each message is in the trace as it came, and again as it was passed on. */
  readonly relayed?: boolean;
  /** The media gateway's endpoint for the circuit, in a call that has one dialog. */
  readonly endpoint: string | undefined;
}

function onCircuit(circuit: CircuitLeg, msu: Msu, at: number): CallIsup | undefined {
  const { own, peer, ni, cic } = circuit;
  const sent = msu.opc === own && msu.dpc === peer;
  const received = msu.opc === peer && msu.dpc === own;
  if (msu.ni !== ni || !(sent || received)) return undefined;
  // The two legs of a call may differ in the bits of their CICs.
  if (cicIn(msu.data, circuit.variant, msu.start) !== cic) return undefined;
  return { ...circuit, protocol: 'isup', at, sent, sls: msu.sls, data: kept(msu) };
}

/** Both legs match each copy of a relayed message. The first is the one received. */
function copyPicker(): (readings: readonly CallIsup[]) => CallIsup[] {
  const waiting = new Set<string>();
  return (readings) => {
    const [first] = readings;
    if (!first) return [];
    const key = `${first.sent} ${first.data.toString('hex')}`;
    const isSecond = waiting.delete(key);
    if (!isSecond) waiting.add(key);
    return readings.filter(({ sent }) => sent === isSecond);
  };
}

/** A dialog begins with an INVITE, whose direction the leg gives; the addresses give the rest. */
function directed(texts: readonly CallText[]): CallText[] {
  return texts.map((text) => {
    const first = texts.find(({ protocol, leg }) => protocol === 'sip' && leg === text.leg);
    if (text.protocol !== 'sip' || !first) return text;
    const own = text.leg === 'outgoing' ? first.from : first.to;
    return { ...text, sent: text.from.host === own.host && text.from.port === own.port };
  });
}

/** All are opened at once, so that a rotation meanwhile neither hides one nor shows one twice. */
async function openSince(paths: readonly string[], since: number): Promise<FileHandle[]> {
  const wanted = paths.filter((path) => {
    const stats = statSync(path, { throwIfNoEntry: false });
    // Reading a pipe would take its packets from the one who listens there.
    return stats?.isFile() && stats.mtimeMs >= since;
  });
  const opened = await Promise.allSettled(wanted.map((path) => open(path)));
  return opened.flatMap((each) => (each.status === 'fulfilled' ? [each.value] : []));
}

async function readBetween(
  paths: readonly string[],
  from: number,
  to: number,
  sink: (frame: Frame) => void,
): Promise<void> {
  for (const file of await openSince(paths, from)) {
    let isPast = false;
    const parser = new CaptureParser('the trace', (frame) => {
      isPast = frame.utcMs > to;
      if (frame.utcMs >= from && !isPast) sink(frame);
    });
    try {
      for await (const chunk of file.createReadStream() as AsyncIterable<Buffer>) {
        parser.push(chunk);
        if (isPast) break;
      }
    } catch (error) {
      // What comes before the damage in a file is still good, and so are the other files.
      if (!(error instanceof InputError)) throw error;
    }
  }
}

export async function scanTrace(scan: Scan): Promise<CallMessage[]> {
  const { paths, call, circuits, endpoint, seizedAt, releasedAt } = scan;
  const seen: CallIsup[] = [];
  const pickCopy = scan.relayed ? copyPicker() : undefined;
  const add = (msu: Msu, { utcMs }: Frame): void => {
    const readings = circuits.flatMap((circuit) => onCircuit(circuit, msu, utcMs) ?? []);
    seen.push(...(pickCopy?.(readings) ?? readings));
  };
  const dissector = new Dissector(new Tally(), { add, hole() {} }, circuits[0]?.variant ?? 'itu');
  const pick = textPicker(call, () => endpoint);
  const texts: CallText[] = [];

  await readBetween(
    paths,
    seizedAt - SLACK_MS,
    (releasedAt ?? Infinity) + AFTERMATH_MS,
    (frame) => {
      const datagram = datagramIn(frame);
      if (!datagram) return dissector.packet(frame);
      if (!pick) return;
      const { from, to, data } = datagram;
      const text = data.toString(OCTETS);
      const protocol = SIP_START.test(text) ? 'sip' : 'mgcp';
      // A call agent sends commands, and gets responses. SIP's direction is found afterwards.
      texts.push(...pick({ protocol, at: frame.utcMs, sent: !/^\d/.test(text), from, to, text }));
    },
  );

  const ours = new Set(
    circuits.flatMap(({ leg }) =>
      seizureOf(
        seen.filter((it) => it.leg === leg),
        scan,
      ),
    ),
  );
  return [...seen.filter((message) => ours.has(message)), ...directed(texts)];
}
