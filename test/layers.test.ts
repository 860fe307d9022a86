import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const CORES = [
  'mtp',
  'm3ua',
  'isup',
  'rose',
  'sccp',
  'tcap',
  'charging',
  'tariff',
  'exchange',
  'rev',
  'aoc',
  'itcc',
];

const sources = readdirSync('src', { recursive: true, encoding: 'utf8' })
  .filter((path) => path.endsWith('.ts'))
  .map((path) => ({
    path,
    folder: path.split('/')[0]!,
    text: readFileSync(join('src', path), 'utf8'),
  }));

test('imports run one way between folders', () => {
  const imports = new Map(sources.map(({ folder }) => [folder, new Set<string>()]));
  for (const { path, folder, text } of sources) {
    for (const [, target] of text.matchAll(/from '(\.[^']+)'/g)) {
      const other = join(dirname(path), target!).split('/')[0]!;
      if (other !== folder) imports.get(folder)!.add(other);
    }
  }
  // Folders that import nothing that is left are peeled off; a cycle would remain.
  for (let round = imports.size; round > 0; round--) {
    for (const [folder, others] of imports) {
      if (![...others].some((other) => imports.has(other))) imports.delete(folder);
    }
  }
  expect(imports).toEqual(new Map());
});

test('the protocol cores do no I/O, and take their clock from outside', () => {
  const outside =
    /'node:(fs|net|dgram|http|worker_threads|timers)|Date\.now|performance\.now|\bset(Timeout|Interval)\(/;
  const offenders = sources.filter(
    ({ folder, text }) => CORES.includes(folder) && outside.test(text),
  );
  expect(offenders.map(({ path }) => path)).toEqual([]);
});
