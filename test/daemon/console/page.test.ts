import { expect, onTestFinished, test, vi } from 'vitest';
import { ZERO_IS_A_DIGIT } from '../../../src/billing/numbering/forms.js';
import { digitsOf, total } from '../../../src/daemon/console/page/format.js';
import { Results } from '../../../src/daemon/console/page/records.js';

test("a call's amount is the sum of its charges, and unknown if one of them is", () => {
  const price = (amount) => ({ currency: 'EUR', amount });
  expect(total([price('0.090'), price('0.910')])).toBe('1.000 EUR');
  expect(total([price('0.090'), {}])).toBeUndefined();
  expect(total([])).toBeUndefined();
});

test('a search that is left open does not gather rows without end', async () => {
  let id = 0;
  onTestFinished(() => vi.unstubAllGlobals());
  vi.stubGlobal('location', { origin: 'http://localhost', pathname: '/' });
  vi.stubGlobal('fetch', async () =>
    Response.json({ records: [{ id: ++id }, { id: id - 1 }], next: null }),
  );
  const results = new Results({ q: '1632' });
  for (let second = 0; second < 300; second++) await results.refresh(true);
  expect(results.records[0].id).toBe(300);
  expect(results.records.length).toBeLessThanOrEqual(250);
});

test('a test call is placed to the number that was meant', () => {
  expect(digitsOf('+44 (0)1632 960002')).toBe('+441632960002');
  expect(digitsOf('0049 (0) 30/123-45')).toBe('00493012345');
  expect(digitsOf('(020) 7946.0001')).toBe('02079460001');
  for (const code of ZERO_IS_A_DIGIT) expect(digitsOf(`+${code} (0)6 12`)).toBe(`+${code}0612`);
});
