import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { overloadDetector } from '../../src/cli/overload.js';

function node() {
  const state = { backlog: 0, now: 0 };
  const overloaded = overloadDetector(state, () => state.now);
  /** Offers calls in one turn, each that is taken costing 0.1 ms, and counts those refused. */
  const turn = async (calls: number) => {
    let refused = 0;
    for (let call = 0; call < calls; call++) {
      if (overloaded()) refused++;
      else state.now += 0.1;
    }
    await nextTurn();
    return refused;
  };
  return { state, turn };
}

test('a burst is served, a lasting flood is shed, and a pause ends that', async () => {
  const { state, turn } = node();
  const refused: number[] = [];
  for (let count = 0; count < 6; count++) refused.push(await turn(5000));
  expect([refused[0], refused[1], refused[5]]).toEqual([0, 0, 4900]);
  expect(await turn(100)).toBe(0);
  state.now += 3000;
  expect(await turn(5000)).toBe(0);
});

test('calls are refused while too many writes wait for the disk', async () => {
  const { state, turn } = node();
  state.backlog = 50_001;
  expect(await turn(3)).toBe(3);
});
