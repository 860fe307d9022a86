import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LiveCalls } from '../../src/exchange/live-calls.js';

test('the live calls behave as a Map would, whenever they are asked for by id', () => {
  const steps = fc.array(fc.tuple(fc.constantFrom('add', 'add', 'end', 'get'), fc.nat()), {
    size: 'medium',
  });
  fc.assert(
    fc.property(steps, (drawn) => {
      const calls = new LiveCalls();
      const model = new Map<string, object>();
      let serial = 0;
      for (const [step, pick] of drawn) {
        const id = String(step === 'add' ? serial++ : pick % (serial + 1));
        if (step === 'add') calls.add(model.set(id, { id }).get(id));
        expect(step === 'get' && calls.get(id)).toBe(step === 'get' && model.get(id));
        if (step === 'end' && model.has(id)) calls.delete(model.get(id));
        if (step === 'end') model.delete(id);
        expect([calls.size, ...[...calls.values()].map((it) => it.id)]).toEqual([
          model.size,
          ...model.keys(),
        ]);
      }
    }),
    { numRuns: 300 },
  );
});
