import { comparisons } from './feedback.js';

const BOUNDARIES = [0, 1, 2, 3, 4, 0x7f, 0x80, 0x81, 0xff, 0x100, 0x7fff, 0xffff, 2 ** 31, -1];

const below = (limit) => Math.floor(Math.random() * limit);
export const pick = (list) => list[below(list.length)];

function splice(input, at, removed, inserted) {
  return Buffer.concat([input.subarray(0, at), inserted, input.subarray(at + removed)]);
}

function overwrite(input, at, octets) {
  return splice(input, at, octets.length, octets);
}

function someOf(input) {
  const start = below(input.length);
  return input.subarray(start, start + 1 + below(2 ** below(9)));
}

/** Gives a function that spells values in one width and byte order. */
function spelling() {
  const [width, reversed] = [pick([1, 1, 2, 4]), below(2)];
  return (value) => {
    if (typeof value === 'string') return Buffer.from(value);
    const octets = Buffer.of(value >> 24, value >> 16, value >> 8, value).subarray(-width);
    return reversed ? octets.reverse() : octets;
  };
}

function satisfyComparison(input, at) {
  const [have, want] = (pick(comparisons) ?? [0, 0]).map(spelling());
  const found = input.indexOf(have, at);
  return splice(input, found < 0 ? at : found, have.length, want);
}

const MUTATIONS = [
  (input, at) => overwrite(input, at, Buffer.of(input[at] ^ (1 << below(8)))),
  (input, at) => overwrite(input, at, Buffer.of(input[at] + below(17) - 8)),
  (input, at) => overwrite(input, at, Buffer.of(below(256))),
  (input, at) => overwrite(input, at, spelling()(pick(BOUNDARIES))),
  (input, at, other) => overwrite(input, at, someOf(other)),
  (input, at, other) => splice(input, at, 0, someOf(other)),
  (input, at) => splice(input, at, 0, Buffer.of(below(256))),
  (input, at) => splice(input, at, 0, Buffer.concat(Array(1 + below(40)).fill(someOf(input)))),
  (input, at) => splice(input, at, 1 + below(2 ** below(8)), Buffer.alloc(0)),
  (input, at, other) => splice(input, at, input.length, other.subarray(below(other.length))),
  satisfyComparison,
];

/** A changed copy of one input of the corpus, perhaps with parts of others. */
export function mutate(corpus, maxLength) {
  let input = pick(corpus);
  for (let count = 2 ** below(4); count > 0; count--) {
    input = pick(MUTATIONS)(input, below(input.length + 1), pick(corpus)).subarray(0, maxLength);
  }
  return input;
}
