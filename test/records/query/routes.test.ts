import { get as httpGet } from 'node:http';
import { once } from 'node:events';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { SPAN_RECORDS } from '../../../src/records/query/spans.js';
import { serve } from '../../daemon/http/rig.js';
import { jsonLines, scratchFolder } from '../../support/cli.js';
import { pair } from '../../support/network.js';
import { charge } from '../store/records.js';
import { numbered, open } from '../store/storage.js';

async function holding(stored: object[], countryCode: string | null = '44') {
  const storage = open(scratchFolder());
  await storage.store(stored);
  const { network, a } = pair();
  a.exchange.settings.node.countryCode = countryCode;
  const { records, queries } = storage;
  const server = await serve(network, a, {}, { records, queries });
  const ask = (route: string, query: object) =>
    server.get(`/v1/cdrs/${route}?${new URLSearchParams({ ...query })}`);
  const find = async (query: object) =>
    (await ask('search', query)).body.records.map(({ id }) => id).join(' ');
  return { ...server, storage, ask, find };
}

describe('a search', () => {
  const NUMBERS = [
    { id: 'national', calling: '2079460001', callingNature: 'national' },
    { id: 'international', calling: null, called: '442079460001', calledNature: 'international' },
    { id: 'dialled', calling: '02079460001', callingNature: 'unknown' },
    { id: 'old', calling: '2079460001' },
    { id: 'egypt', calling: '2079460001', callingNature: 'international' },
    { id: 'other', calling: '2079460002', callingNature: 'national', called: 'D1239' },
  ];

  test('finds a number as people write it, in whichever form it was signalled', async () => {
    const { find, get } = await holding(NUMBERS);
    const ours = 'old dialled international national';
    for (const q of [
      ...['+442079460001', '02079460001', '+44 20 7946 0001', '+44 (0)20 7946-0001'],
      ...['(020) 7946 0001', '00442079460001', '442079460001', 'tel:+44.20.7946.0001'],
    ]) {
      expect([q, await find({ q })]).toEqual([q, ours]);
    }
    expect((await get('/v1/cdrs/search?q=+442079460001')).body.records).toHaveLength(4);
    expect(await find({ q: '+2079460001' })).toBe('egypt old');
    expect(await find({ q: '020 7946' })).toBe(`other ${ours}`);
    expect(await find({ q: '0001' })).toBe(`egypt ${ours}`);
    expect(await find({ q: 'd123' })).toBe('other');
    expect(await find({ q: '+332079460001' })).toBe('');
  });

  test('finds it at a node with no country code too', async () => {
    const { find } = await holding(NUMBERS.slice(0, 4), null);
    for (const q of ['+442079460001', '02079460001', '00442079460001', '442079460001']) {
      expect([q, await find({ q })]).toEqual([q, 'old dialled international national']);
    }
  });

  test('takes ids and references whole, and all text literally', async () => {
    const { find } = await holding([
      { id: 'x', reference: 'a*[b]?"\\' },
      { id: 'y', charges: [charge({ payer: 'card', cardId: 'k7' })] },
      { id: 'z', incoming: { trunk: 'sip', cic: null, callId: '9f@pbx' } },
    ]);
    const texts = ['x', 'a*[b]?"\\', 'k7', '9f@pbx', '', 'k', '60000', '*', '%', "' OR 1 --", '\0'];
    const found = await Promise.all(texts.map((q) => find({ q })));
    expect(found).toEqual(['x', 'x', 'y', 'z', 'z y x', '', '', '', '', '', '']);
  });

  test('finds a reference or a card id that could be read as a number', async () => {
    const { find } = await holding([
      { id: 'x', reference: '2031-44-17' },
      { id: 'y', charges: [charge({ payer: 'card', cardId: '0ab7e' })] },
      { id: 'z', incoming: { trunk: 'sip', cic: null, callId: '77.12' } },
    ]);
    const found = await Promise.all(['2031-44-17', '0ab7e', '77.12'].map((q) => find({ q })));
    expect(found).toEqual(['x', 'y', 'z']);
  });

  test('goes by cause, REV outcome, flag, trunk and period, together', async () => {
    const request = (revCase: string, outcome: string) => ({ case: revCase, outcome });
    const { find } = await holding([
      { id: 'plain', cic: 17, reference: 'reset' },
      { id: 'busy', cause: 17, outgoing: { trunk: 'london', cic: 1 } },
      { id: 'both', rev: [request('A', 'rejected'), request('B-called', 'accepted')] },
      { id: 'a', rev: [request('A', 'accepted')], releasedAt: '2026-01-06T00:00:00.000Z' },
      { id: 'lost', flags: ['reset'], cause: null, releasedAt: null, missing: ['end'] },
    ]);
    for (const [query, ids] of [
      [{ cause: 17 }, 'busy'],
      [{ cause: 1 }, ''],
      [{ rev: 'accepted' }, 'a both'],
      [{ rev: 'rejected' }, 'both'],
      [{ rev: 'none' }, 'lost busy plain'],
      [{ rev: 'none', case: 'B' }, 'lost a busy plain'],
      [{ rev: 'accepted', case: 'A' }, 'a'],
      [{ case: 'B' }, 'both'],
      [{ case: 'B-calling' }, ''],
      [{ flag: 'reset' }, 'lost'],
      [{ flag: 'any' }, 'lost'],
      [{ trunk: 'london' }, 'busy'],
      [{ from: '2026-01-06' }, 'a'],
      [{ to: '2026-01-06', cause: 16, rev: '', flag: '', from: '' }, 'both plain'],
      [{ from: '2026-01-05T11:01:04+01:00', to: '2026-01-05T10:01:04.001Z', flag: 'any' }, 'lost'],
      [{ from: '2026-01-06', zone: 'America/New_York' }, ''],
    ] as const) {
      expect([query, await find(query)]).toEqual([query, ids]);
    }
  });

  test('reads the whole store in one request, and is continued from `next`', async () => {
    const ids = numbered(3 * SPAN_RECORDS);
    const { ask } = await holding(ids.map((id, at) => ({ id, cause: at % 3000 ? 16 : 34 })));
    expect((await ask('search', { q: 'r1' })).body).toMatchObject({ records: [{}], next: null });
    const { body } = await ask('search', { cause: 34, limit: 2 });
    expect(body).toMatchObject({ records: [{ id: 'r6001' }, { id: 'r3001' }], next: 3001 });
    const rest = await ask('search', { cause: 34, limit: 1, before: body.next });
    expect(rest.body).toMatchObject({ records: [{ id: 'r1' }], next: null });
  });

  test('names the field that is wrong', async () => {
    const { ask } = await holding([]);
    for (const [route, field, query] of [
      ['search', 'from', { from: '05/01/2026' }],
      ['export', 'to', { from: '2026-01-05', to: '2026-01-05' }],
      ['search', 'flag', { flag: 'rest' }],
      ['totals', 'zone', { zone: 'BST' }],
      ['totals', 'step', { from: '2025-01', to: '2026-01', step: 'minute' }],
    ] as const) {
      expect(await ask(route, query)).toMatchObject({ status: 400, body: { field } });
    }
  });
});

describe('totals', () => {
  const paying = (releasedAt: string, amount = '0.100', currency = 'EUR') => ({
    releasedAt: new Date(releasedAt).toISOString(),
    charges: [charge({ currency, amount })],
  });

  test('are of what this node bills, exact, and drawn with their empty buckets', async () => {
    const { ask } = await holding([
      paying('2026-01-05T10:00Z'),
      paying('2026-01-05T10:59:59.999Z', '0.200'),
      { ...paying('2026-01-05T12:00Z', '9007199254.740993', 'GBP'), unbilledMs: 7 },
      { ...paying('2026-01-05T12:10Z'), side: 'destination' },
      { releasedAt: '2026-01-05T12:20:00.000Z' },
      paying('2026-01-05T14:00Z'),
    ]);
    const { body } = await ask('totals', { from: '2026-01-05T10:00', to: '2026-01-05T14:00' });
    expect(body.step).toBe('hour');
    expect(body.total).toEqual({
      ...{ calls: 5, answered: 5, billedMs: 240_000, unbilledMs: 7, unpricedMs: 60_000 },
      amounts: { EUR: '0.300', GBP: '9007199254.740993' },
    });
    expect(body.buckets.map(({ from, calls }) => `${from.slice(11, 16)} ${calls}`)).toEqual([
      ...['10:00 2', '11:00 0', '12:00 3', '13:00 0'],
    ]);
  });

  test("follow a zone's days when its clocks change", async () => {
    const { ask } = await holding([paying('2026-03-29T22:59Z'), paying('2026-03-29T23:00Z')]);
    const { body } = await ask('totals', { zone: 'Europe/London', step: 'day' });
    expect(body.buckets).toMatchObject([
      { from: '2026-03-29T00:00:00.000Z', calls: 1 },
      { from: '2026-03-29T23:00:00.000Z', calls: 1 },
    ]);
    const autumn = { zone: 'Europe/London', from: '2026-10-25', to: '2026-10-26' };
    expect((await ask('totals', autumn)).body.buckets).toHaveLength(25);
  });

  test('of whole spans are remembered, and still heed filters, periods and new records', async () => {
    const count = 4 * SPAN_RECORDS;
    const at = (index: number) => new Date(Date.UTC(2026, 0, 5) + index * 1000).toISOString();
    const stored = numbered(count).map((id, index) => ({ id, ...paying(at(index)) }));
    const { ask, storage } = await holding(stored);
    const calls = async (query = {}) =>
      (await ask('totals', { step: 'day', ...query })).body.total.calls;
    expect([await calls(), await calls()]).toEqual([count, count]);
    expect([await calls({ cause: 17 }), await calls({ to: at(5000) })]).toEqual([0, 5000]);
    const { buckets } = (await ask('totals', { step: 'hour' })).body;
    expect(buckets.map((bucket) => bucket.calls)).toEqual([3600, 3600, count - 7200]);
    await storage.store([paying(at(0))]);
    expect(await calls()).toBe(count + 1);
  });
});

describe('a download', () => {
  test('has the records that pass the filter, oldest first', async () => {
    const { ask } = await holding([{ id: '=a' }, { id: 'b', cause: 17 }, { id: 'c' }]);
    const { headers, body } = await ask('export', { cause: 16 });
    expect(headers).toMatchObject({
      'content-type': 'text/csv; charset=utf-8',
      'content-disposition': 'attachment; filename="records.csv"',
    });
    expect(parse(body, { columns: true })).toMatchObject([{ id: "'=a" }, { id: 'c' }]);
    expect(parse((await ask('export', { cause: 1 })).body)).toHaveLength(1);
  });

  test('that is not read holds up no other, and may be left', async () => {
    const ids = numbered(10 * SPAN_RECORDS);
    const { url, find, lines } = await holding(ids.map((id) => ({ id })));
    const path = `${url}/v1/cdrs/export?format=jsonl`;
    const [stalled] = await once(httpGet(path), 'response');
    expect(await find({ q: 'r2' })).toBe('r2');
    stalled.destroy();
    expect(jsonLines(await (await fetch(path)).text()).map(({ id }) => id)).toEqual(ids);
    expect(lines).toEqual([]);
  });
});
