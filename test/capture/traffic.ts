/** A seeded model of the calls between two exchanges, and of the wires that carry them. */
import { Dice } from '../exchange/simulation/dice.js';
import { hex } from '../support/outside.js';
import * as b from './build.js';

export function randomOf(seed: number) {
  const dice = new Dice(Math.imul(seed, 0x2c1b3c6d));
  return {
    between: (least: number, most: number) => least + dice.below(most - least + 1),
    chance: (share: number) => dice.chance(100 * share),
    pick: <Item>(items: readonly Item[]) => dice.pick(items),
  };
}

export type Random = ReturnType<typeof randomOf>;

export interface Sent extends b.Msu {
  ms: number;
}

const octet = (value: number) => value.toString(16).padStart(2, '0');
const counted = (text: string) => octet(hex(text).length) + text;
const bcd = (digits: string) => digits.replace(/(.)(.?)/g, (_, low, high) => (high || '0') + low);
const odd = (digits: string, rest: number) => octet((digits.length % 2) * 0x80 + rest);
const facility = (component: string) => `33 01 32 ${counted(`91${component}`)} 00`;

export const ISUP = {
  iam(called: string, calling = '2079460001') {
    const number = counted(`${odd(called, 3)}10${bcd(called)}`);
    const optional = `0a ${counted(`${odd(calling, 3)}13${bcd(calling)}`)} 00`;
    return `01 00 2000 0a 00 02 ${octet(hex(number).length + 1)} ${number} ${optional}`;
  },
  sam: (digits: string) => `02 02 00 ${counted(odd(digits, 0) + bcd(digits))}`,
  acm: '06 1614 00',
  anm: '09 00',
  con: '07 1614 00',
  askB: facility('a11402010306070011856003010330068001ff8201ff'),
  askD: facility('a11102010306070011856003010330038001ff'),
  grantB: facility('a203020103'),
  rel: (cause = 16) => `0c 02 00 02 80 ${octet(0x80 + cause)}`,
  rlc: '10 00',
};

export function sent(ms: number, opc: number, body: string, cic = 7): Sent {
  return { ms, opc, dpc: 3 - opc, data: b.join([cic & 0xff, cic >> 8], hex(body)) };
}

/** An answered call that the caller releases. */
export function plainCall(startMs: number, durationMs: number, cic = 7, called = '1632960002') {
  return [
    sent(startMs, 1, ISUP.iam(called), cic),
    sent(startMs + 30, 2, ISUP.acm, cic),
    sent(startMs + 60, 2, ISUP.anm, cic),
    sent(startMs + 60 + durationMs, 1, ISUP.rel(), cic),
    sent(startMs + 80 + durationMs, 2, ISUP.rlc, cic),
  ];
}

/** One call's messages, and the fields that its record must have. */
function randomCall({ between, chance, pick }: Random, cic: number, startMs: number) {
  const [caller, callee] = chance(0.7) ? [1, 2] : [2, 1];
  const [calling, called] = ['2079', '1632'].map((area) => area + between(100_000, 999_999));
  const messages: Sent[] = [];
  let ms = startMs;
  const say = (afterMs: number, opc: number, body: string) =>
    messages.push(sent((ms += afterMs), opc, body, cic)) && ms;

  const dialled = chance(0.25) ? between(4, 8) : called.length;
  say(0, caller, ISUP.iam(called.slice(0, dialled), calling));
  for (const digit of called.slice(dialled)) say(between(150, 900), caller, ISUP.sam(digit));
  const kind = pick(['busy', 'abandoned', 'connected', 'answered', 'answered', 'reversed']);
  if (kind !== 'busy' && kind !== 'connected') say(between(15, 300), callee, ISUP.acm);
  const isAnswered = kind !== 'busy' && kind !== 'abandoned';
  const answer = kind === 'connected' ? ISUP.con : ISUP.anm;
  const answerMs = isAnswered ? say(pick([20, between(20, 8000)]), callee, answer) : undefined;
  if (kind === 'reversed') {
    say(between(1000, 9000), callee, ISUP.askB);
    say(between(20, 400), caller, ISUP.grantB);
  }
  const byCaller = kind === 'abandoned' || (kind !== 'busy' && chance(0.6));
  const cause = kind === 'busy' ? 17 : 16;
  const heldMs =
    kind === 'busy' ? between(15, 300) : pick([between(300, 3000), between(3000, 60_000)]);
  const releaseMs = say(heldMs, byCaller ? caller : callee, ISUP.rel(cause));
  say(between(8, 60), byCaller ? callee : caller, ISUP.rlc);
  const facts = {
    ...{ cic, opc: caller, calling, called, cause, isAnswered },
    releasedBy: byCaller ? 'calling' : 'called',
    payers: kind === 'reversed' ? ['calling', 'called'] : isAnswered ? ['calling'] : [],
  };
  const durationMs = releaseMs - (answerMs ?? releaseMs);
  return { messages, startMs, answerMs, endMs: ms, durationMs, facts };
}

export function traffic(random: Random) {
  const calls: ReturnType<typeof randomCall>[] = [];
  const circuits = random.pick([1, 4, 12, 30]);
  for (let cic = 1; cic <= circuits; cic++) {
    for (let ms = 3000 + random.between(0, 9000); ms < 100_000 + 300_000 / circuits;) {
      calls.push(randomCall(random, cic, ms));
      ms =
        calls.at(-1)!.endMs +
        random.pick([random.between(50, 2000), random.between(0, 20_000) + 50]);
    }
  }
  const messages = calls.flatMap((call) => call.messages).sort((one, other) => one.ms - other.ms);
  return { calls, messages };
}

export interface Captured {
  ms: number;
  opc: number;
  data: Uint8Array;
  /** The pcapng interface. */
  link: number;
  message: Sent;
}

interface Wire {
  linkType: number;
  /** `take` gives the next of a link's numbers. `hop` is 1 on the far side of an STP. */
  wrap(message: Sent, take: (link: string, count?: number) => number, hop: number): Uint8Array;
  /** Each direction has an interface of its own. */
  isDual?: boolean;
}

const hosts = ({ opc }: Sent, hop: number) => [opc + 10 * hop, { to: 3 - opc + 10 * hop }] as const;

function inSctp(message: Sent, hop: number, chunk: ReturnType<typeof b.chunk>) {
  const [from, to] = hosts(message, hop);
  return b.ethernet(b.ipv4(from, 132, b.sctp(from, chunk), to));
}

export const WIRES = {
  'MTP2, an interface each way': {
    linkType: 140,
    isDual: true,
    wrap: (message, take) => b.withCheckBits(b.mtp2(message, take(''))),
  },
  'MTP2, both ways on one interface': {
    linkType: 140,
    wrap: (message, take) => b.mtp2(message, take('')),
  },
  'MTP2, two links on an interface': {
    linkType: 140,
    isDual: true,
    wrap: (message, take) => b.mtp2(message, take(`${message.data[0] % 2}`)),
  },
  'MTP2 annex A': {
    linkType: 140,
    isDual: true,
    wrap: (message, take) => b.mtp2AnnexA(message, take('') & 0xfff).subarray(4),
  },
  'M3UA over SCTP': {
    linkType: 1,
    wrap: (message, take, hop) => inSctp(message, hop, b.chunk(take(''), b.m3ua(message))),
  },
  'M2PA with constant TSNs': {
    linkType: 1,
    wrap: (message, take, hop) =>
      inSctp(message, hop, b.chunk(0, b.m2pa(message, take('') & 0xffffff), { ppid: 5 })),
  },
  'M3UA over TCP': {
    linkType: 1,
    wrap(message, take, hop) {
      const [data, [from, to]] = [b.m3ua(message), hosts(message, hop)];
      return b.ethernet(b.ipv4(from, 6, b.tcp(message.opc, take('', data.length), data), to));
    },
  },
} satisfies Record<string, Wire>;

export type WireName = keyof typeof WIRES;

/** The packets that a perfect probe would capture. Each link's numbers start from their own. */
export function carry(name: WireName, messages: Sent[], hop = 0, seed = 0): Captured[] {
  const wire: Wire = WIRES[name];
  const random = randomOf(2 * seed + hop);
  const numbers = new Map<string, number>();
  return messages.map((message) => {
    const take = (link: string, count = 1) => {
      const key = `${message.opc} ${link}`;
      const number = numbers.get(key) ?? random.between(0, 2 ** 32 - 1);
      numbers.set(key, (number + count) >>> 0);
      return number;
    };
    const { ms, opc } = message;
    return {
      ms,
      opc,
      message,
      data: wire.wrap(message, take, hop),
      link: wire.isDual ? opc - 1 : 0,
    };
  });
}

export function fileOf(name: WireName, packets: Captured[]) {
  return b.pcapng(Array(4).fill(WIRES[name].linkType), packets);
}
