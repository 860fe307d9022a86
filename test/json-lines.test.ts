import fc from 'fast-check';
import { expect, test } from 'vitest';
import { JsonLines } from '../src/json-lines.js';
import { record } from './store/records.js';

function expectAsStringify(values: unknown[], json = new JsonLines()) {
  for (const value of values) json.add(value);
  expect(json.take().toString()).toBe(values.map((it) => `${JSON.stringify(it)}\n`).join(''));
}

test('any JSON value is written as JSON.stringify writes it', () => {
  const json = new JsonLines();
  const values = fc.array(fc.jsonValue({ stringUnit: 'binary' }));
  fc.assert(fc.property(values, (drawn) => expectAsStringify(drawn, json)));
});

test('so are runs of objects that share their names and some of their values', () => {
  const json = new JsonLines();
  const leaf = fc.oneof(
    fc.constantFrom(null, undefined, true, false, 0, -0, NaN, '', 'a', 'é', '"', '\ud800', '0'),
    fc.maxSafeInteger(),
    fc.double(),
    fc.string(),
  );
  const name = fc.constantFrom('a', 'b', 'longerThanOneWord', '7', 'a"b', 'constructor', '');
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(leaf, fc.array(tie('value')), fc.dictionary(name, tie('value'))),
  }));
  const runs = fc.array(fc.tuple(fc.dictionary(name, value), fc.integer({ min: 1, max: 4 })));
  fc.assert(
    fc.property(runs, (drawn) =>
      expectAsStringify(
        drawn.flatMap(([object, times]) => Array(times).fill({ ...object })),
        json,
      ),
    ),
    { numRuns: 500 },
  );
});

test('and what is not plain data', () => {
  class Point {
    x = 1;
  }
  expectAsStringify([
    { at: new Date(0), octets: Buffer.of(1), point: new Point(), map: new Map([[1, 2]]) },
    { a: 1, action() {}, mark: Symbol('mark') },
    { toJSON: () => 'short' },
    [undefined, () => 1, Symbol('mark')],
    [9, 10, 99, 100, 2 ** 31 - 1, 2 ** 31, 2 ** 32, 1e15, 2 ** 53 - 1, 2 ** 53, 1e21],
  ]);
});

test('lines outgrow the first buffer at any point, and names their table', () => {
  for (let shift = 0; shift < 40; shift++) {
    expectAsStringify(['x'.repeat((128 << 10) - 400 + shift * 9), record(), 'é'.repeat(300_000)]);
  }
  expectAsStringify(Array.from({ length: 3000 }, (_, index) => ({ [`name${index}`]: index })));
});

test('a value that has no JSON throws, and leaves the lines before it whole', () => {
  const json = new JsonLines();
  const loop: Record<string, unknown> = {};
  loop.loop = loop;
  json.add({ a: 1 });
  expect(() => json.add({ a: 1n })).toThrow('BigInt');
  expect(() => json.add(loop)).toThrow(Error);
  json.add(2);
  expect(json.take().toString()).toBe('{"a":1}\n2\n');
});
