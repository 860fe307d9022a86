import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { test } from 'vitest';

const TARGETS = readdirSync(new URL('targets', import.meta.url)).map((file) =>
  file.replace('.ts', ''),
);

const edit = fc.record({
  at: fc.nat(),
  removed: fc.constantFrom(0, 1, 1, 1, 4),
  inserted: fc.uint8Array({ maxLength: 2 }),
});

function edited(seed: Buffer, edits) {
  return edits.reduce((input, { at, removed, inserted }) => {
    const start = at % (input.length + 1);
    return Buffer.concat([input.subarray(0, start), inserted, input.subarray(start + removed)]);
  }, seed);
}

test.each(TARGETS)('%s holds for its seeds and for small changes to them', async (target) => {
  const { seeds, run } = await import(`./targets/${target}.ts`);
  const inputs = fc
    .tuple(fc.constantFrom(...seeds), fc.array(edit, { minLength: 1, maxLength: 4 }))
    .map(([seed, edits]) => edited(seed, edits));
  await fc.assert(
    fc.asyncProperty(inputs, async (input) => {
      await run(input);
    }),
    { seed: 736, numRuns: 500, examples: seeds.map((seed) => [seed]) },
  );
});
