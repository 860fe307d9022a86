import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { certificate } from '../support/certificate.js';
import { nodeConfig, startPair, TestDaemon } from '../support/daemon.js';
import { ACCEPTS, ASKS, CALLER, REJECTS } from '../support/network.js';
import { tshark } from '../support/outside.js';
import { freePort, until } from '../signalling/transport/support.js';
import { open } from './support/browser.js';

const UNCONDITIONAL = '1632960004';
const PHONE = { viewport: { width: 390, height: 844 }, hasTouch: true };
const TRACED = { trace: { file: 'trace.pcap' } };

type Console = Awaited<ReturnType<typeof open>>;

function trunkTo(pointCode: number) {
  return { trunks: [{ name: 'trunk', link: 'link', pointCode, cics: '1-31' }] };
}

async function place({ page, press }: Console, called: string, revCase = '') {
  await press('Place a call');
  await page.getByLabel('Calling number').fill('20 7946 0001');
  await page.getByLabel('Called number').fill(called);
  await page.getByLabel('Reverse Charging').selectOption(revCase);
  await press('Call');
}

/** Places a call over HTTP, and ends it if it is answered. */
async function pastCall(one: TestDaemon, called: string, rev = false, reference?: string) {
  const { body } = await one.post('/v1/calls', { calling: CALLER, called, rev, reference });
  await until(async () => (await one.get(`/v1/calls/${body.id}`)).state !== 'setup');
  if (called !== REJECTS) await one.call({ id: body.id, state: 'answered' });
  await one.post(`/v1/calls/${body.id}/release`);
  return body.id;
}

function fitsWidth({ page }: Console) {
  const overflowing = () =>
    [document.documentElement, ...document.querySelectorAll('section, .scroll, dialog')]
      .filter((it) => it.scrollWidth > it.clientWidth)
      .map((it) => `${it.tagName} ${it.id} ${it.className}`);
  return expect.poll(() => page.evaluate(overflowing)).toEqual([]);
}

test('two consoles place, answer, decide and release calls of every case', async () => {
  const [one, two] = await startPair([{}, { access: { mode: 'api' } }]);
  const [caller, called] = [await open(), await open()];
  await caller.page.goto(one.url);
  await called.page.goto(two.url);

  await place(caller, '1632 x');
  await caller.texts('#refusal').toEqual([expect.stringMatching(/^No call: called must/)]);
  await caller.texts('[aria-invalid]:focus').toHaveLength(1);
  await caller.press('Cancel', '#placing');

  const stories = [
    ['A', ASKS, ['Alert', 'Accept the charge', 'Answer'], 'REV A transfer'],
    ['B-calling', ASKS, ['Answer', 'Accept the charge'], 'REV B-calling transfer'],
    ['B-called', ACCEPTS, ['Answer', 'Reverse the rest (B)'], 'REV B-called transfer'],
    ['C', ACCEPTS, ['Answer', 'Reverse it all (C)'], 'REV C transfer'],
    ['D', UNCONDITIONAL, ['Answer'], 'REV D transfer'],
    ['A', ASKS, ['Reject the charge'], 'REV A rejectedByUser'],
  ] as const;
  for (const [revCase, number, buttons, outcome] of stories) {
    await place(caller, number, revCase);
    await called.page.goto(`${two.url}/#call=${(await two.call({ called: number })).id}`);
    for (const button of buttons) await called.press(button);
    await caller.texts('.summary .badge').toEqual([outcome]);
    if (outcome.endsWith('transfer')) await caller.press('Release');
    await until(async () => (await two.get('/v1/calls')).total === 0);
  }

  const outcomes = (await two.records(6)).map(({ calling, rev, charges }) =>
    [calling, rev[0].case, rev[0].outcome, ...charges.map(({ payer }) => payer)].join(' '),
  );
  expect(outcomes).toEqual([
    `${CALLER} A accepted called`,
    `${CALLER} B-calling accepted calling called`,
    `${CALLER} B-called accepted calling called`,
    `${CALLER} C accepted called`,
    `${CALLER} D accepted called`,
    `${CALLER} A rejected`,
  ]);
  expect(called.faults).toEqual([]);
});

test('circuits are blocked, unblocked and reset, by keyboard and by pointer', async () => {
  const [one, two] = await startPair([trunkTo(2), trunkTo(1)]);
  const { page, texts, press, faults } = await open();
  const blockedAtPeer = () =>
    expect.poll(async () =>
      (await two.get('/v1/trunks/trunk/circuits')).circuits
        .filter((it) => it.blockedRemotely)
        .map((it) => it.cic),
    );
  await page.goto(one.url);
  await page.getByRole('link', { name: 'Network' }).press('Enter');
  await texts('.cells .idle').toHaveLength(31);

  await page.getByRole('listbox').focus();
  for (const key of ['ArrowRight', 'Shift+ArrowRight', 'Shift+ArrowRight', 'Tab', 'Tab', 'Tab']) {
    await page.keyboard.press(key);
  }
  await page.keyboard.press('Enter');
  await texts('.cells .blocked').toEqual(['2', '3', '4']);
  await blockedAtPeer().toEqual([2, 3, 4]);
  await texts(':focus').toEqual(['Block']);

  await page.getByLabel('First CIC').fill('3');
  await press('Unblock', '.grid');
  await blockedAtPeer().toEqual([2]);

  const { body } = await one.post('/v1/calls', { calling: CALLER, called: ACCEPTS });
  await page.locator('.cells .busy').click();
  await page.getByRole('link', { name: 'Show its call' }).click();
  await texts('.summary').toEqual([expect.stringContaining(body.id)]);
  await press('Reset', '.grid');
  await texts('#question').toEqual([expect.stringContaining('1 now')]);
  await page.keyboard.press('Escape');
  expect((await one.get('/v1/calls')).total).toBe(1);
  await press('Reset', '.grid');
  await press('Reset', '#confirm');
  expect(await two.records(1)).toMatchObject([{ flags: ['reset'] }]);
  expect(faults).toEqual([]);
});

test('a link shows how far it got, and its calls are in doubt and then unbilled', async () => {
  const [one, two] = await startPair([trunkTo(2), trunkTo(1)]);
  const { body } = await one.post('/v1/calls', { calling: CALLER, called: ACCEPTS });
  await one.call({ state: 'answered' });
  const { page, texts, press } = await open();
  await page.goto(`${one.url}/#view=network&call=${body.id}`);
  await texts('.steps [aria-current]').toEqual(['Active']);

  await press('Block link link');
  await press('Block', '#confirm');
  await texts('#links .trouble').toEqual([expect.stringContaining('blocked')]);
  await texts('#doubt').toEqual(['1 call in doubt']);
  await press('Unblock link link');
  await texts('#doubt').toEqual(['']);

  await two.stop('SIGKILL');
  await texts('#links .trouble').toEqual([expect.stringMatching(/^Connecting, but .*refused/)]);
  await texts('.steps [aria-current]').toEqual(['Connecting']);
  await texts('.summary .badge').toEqual([expect.stringMatching(/^in doubt 0:/)]);
  await press('Release');
  await texts('.summary .badge').toContainEqual(expect.stringMatching(/^0:\S+ unbilled$/));
  await texts('.summary .bar .unbilled').toHaveLength(1);
});

test('a link is reset after a question, and comes up again', async () => {
  const [one, two] = await startPair([trunkTo(2), trunkTo(1)]);
  const caller = async () => (await two.get('/v1/links')).links[0].associations[0]?.peer;
  const before = await caller();
  const { page, texts, press, faults, requests } = await open();
  await page.goto(`${one.url}/#view=network`);
  await press('Reset link link');
  await texts('#question').toEqual([expect.stringMatching(/^Reset link link\? .*aborted/)]);
  await press('Cancel', '#confirm');
  expect(requests).not.toContain(`POST ${one.url}`);

  await press('Reset link link');
  await press('Reset', '#confirm');
  await texts('#notice').toEqual(['Reset of link link has begun']);
  await until(async () => ![before, undefined].includes(await caller()));
  await one.ready();
  await texts('.steps [aria-current]').toEqual(['Active']);
  expect(faults).toEqual([]);
});

test('records are filtered, totalled and downloaded', async () => {
  const priced = { node: { pointCode: 1, countryCode: 44 }, tariffs: 'tariffs.csv' };
  const [one] = await startPair([priced], 'tcp', {
    files: { 'tariffs.csv': 'prefix,currency,price,per,step\n44,EUR,0.25,1h,1h\n' },
  });
  await pastCall(one, REJECTS, true);
  await pastCall(one, ACCEPTS, true);
  await pastCall(one, ACCEPTS);
  const reference = 'r'.repeat(128);
  await pastCall(one, ASKS, false, reference);
  await one.records(4);
  const { page, texts, press, download } = await open();
  await page.goto(`${one.url}/#view=records`);
  const [rows, sums] = ['#records tr[data-id]', '#sums dd'];
  await texts(sums).toEqual(['4', '75%', expect.any(String), '0.500']);

  await texts('#scale .key').toEqual(['answered', 'unanswered']);

  const search = page.getByRole('searchbox');
  const steps: [() => Promise<unknown>, number][] = [
    [() => search.fill('+44 1632 960002'), 2],
    [() => search.fill('01632 960005'), 1],
    [() => press('Clear'), 4],
    [() => search.fill(reference), 1],
    [() => press('Clear'), 4],
    [() => page.getByLabel('REV outcome').selectOption('accepted'), 1],
    [() => page.getByLabel('REV case').selectOption('C'), 0],
    [() => press('Clear'), 4],
    [() => page.getByLabel(/^Flag/).selectOption('reset'), 0],
    [() => press('Clear'), 4],
    [() => page.getByLabel('Before, UTC').fill('2020-01-01T00:00'), 0],
    [() => page.getByLabel(/^Period/).selectOption('hour'), 4],
    [() => page.getByLabel(/^Cause/).fill('16'), 3],
  ];
  for (const [step, count] of steps) {
    await step();
    await texts(rows).toHaveLength(count);
  }
  await texts(sums).toEqual(['3', '100%', expect.any(String), '0.500']);

  await page.reload();
  await texts(rows).toHaveLength(3);
  const csv = parse(readFileSync(await download('Download CSV')), { columns: true, bom: true });
  expect(csv.map(({ called }) => called)).toEqual([ACCEPTS, ACCEPTS, ASKS]);

  await page.getByLabel('What the chart shows').selectOption('EUR');
  await page.locator('#bars a:not([title$=": 0 EUR"])').last().click();
  await texts('#bars a').toEqual(['']);
  await page.getByLabel(/^Cause/).fill('999');
  await texts('#records tr').toEqual([expect.stringMatching(/^No search: cause/)]);
});

test('records are filtered by trunk, and the address keeps the choice', async () => {
  const trunks = (pointCode: number) =>
    ['north', 'south'].map((name, at) => ({ name, link: 'link', pointCode, cics: `${at + 1}` }));
  const routes = [
    { from: 'access', to: 'north' },
    { from: 'access', prefix: ASKS, to: 'south' },
  ];
  const [one] = await startPair([
    { trunks: trunks(2), routes },
    { trunks: trunks(1), routes: [] },
  ]);
  for (const called of [ACCEPTS, ASKS]) await pastCall(one, called);
  await one.records(2);
  const { page, texts } = await open();
  await page.goto(`${one.url}/#view=records`);
  await texts('#records a').toHaveLength(2);
  await page.getByLabel(/^Trunk/).selectOption('north');
  await texts('#records a').toEqual([`${CALLER} → ${ACCEPTS}`]);
  await page.getByLabel(/^Trunk/).selectOption('south');
  await texts('#records a').toEqual([`${CALLER} → ${ASKS}`]);
  await page.reload();
  await texts('[name=trunk] :checked').toEqual(['south']);
  await texts('#records a').toEqual([`${CALLER} → ${ASKS}`]);
  await texts('#sums dd').toEqual(['1', '100%', expect.any(String), expect.any(String)]);
});

test('a ladder opens into parameters, gives a pcap, and outlives a restart', async () => {
  const oneCircuit = (pointCode: number) => ({
    ...TRACED,
    trunks: [{ name: 'trunk', link: 'link', pointCode, cics: '1' }],
  });
  const [one, two] = await startPair([oneCircuit(2), oneCircuit(1)]);
  await pastCall(one, ASKS);
  await until(async () => (await one.get('/v1/trunks')).trunks[0].circuits.idle === 1);
  const ended = await pastCall(one, ACCEPTS, true);
  await until(async () => (await one.get('/v1/trunks')).trunks[0].circuits.idle === 1);
  const { body } = await one.post('/v1/calls', { calling: CALLER, called: ASKS });
  await one.call({ state: 'answered' });
  const [, { id: farId }] = await two.records(2);
  const { page, texts, download } = await open();

  async function expectLadder(url: string, id: string, footnote: RegExp) {
    await page.goto('about:blank');
    await page.goto(`${url}/#call=${id}`);
    await texts('.message b').toEqual(['IAM', 'ACM', 'ANM', 'REL', 'RLC']);
    await texts('.footnote').toEqual([expect.stringMatching(footnote)]);
    const fields = ['mtp3.opc', 'isup.message_type', 'isup.called'].flatMap((it) => ['-e', it]);
    const read = tshark('-r', await download('Download pcap'), '-T', 'fields', ...fields);
    expect(read.trim().split(/\s+/).join(' ')).toBe(`1 1 ${ACCEPTS}F 2 6 2 9 1 12 2 16`);
  }

  await expectLadder(one.url, ended, /^Choose/);
  const [{ seizedAt }] = (await one.get(`/v1/cdrs/search?q=${ended}`)).records;
  await texts('.summary dd').toContain(`${seizedAt.slice(0, 10)} ${seizedAt.slice(11, 23)} UTC`);
  await page.locator('.rung').first().press('Enter');
  await texts('[open] .parameters li').toContainEqual(
    expect.stringMatching(/^callingPartyNumber(?=.*national).*2079460001/),
  );

  for (const daemon of [one, two]) await daemon.stop();
  await Promise.all([one.restart(), two.restart()]);
  await expectLadder(one.url, ended, /^From the trace/);
  await expectLadder(two.url, farId, /^From the trace/);
  await page.goto(`${one.url}/#call=${body.id}`);
  await texts('.message b').toEqual(expect.arrayContaining(['IAM', 'ACM', 'ANM']));
  await texts('.message b').not.toContain('REL');
});

test('SIP trunks are listed, and their calls have ladders', async () => {
  const [near, far] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
  const start = (pointCode: number, listen: string, peer: string, from: string, to: string) =>
    TestDaemon.start({
      ...TRACED,
      node: { pointCode },
      sip: { listen },
      trunks: [{ name: 'carrier', sip: { peer, isup: true } }],
      routes: [{ from, to }],
    });
  const two = await start(2, far, near, 'carrier', 'access');
  const one = await start(1, near, far, 'access', 'carrier');
  const id = await pastCall(one, ACCEPTS, true);
  await one.records(1);
  const { page, texts, download } = await open();
  for (const footnote of [/^Choose/, /^From the trace/]) {
    await page.goto(`${one.url}/#call=${id}`);
    await texts('#network li').toEqual([expect.stringContaining('carrierSIP-I · 0 dialogs')]);
    await texts('.message.forward b').toEqual(expect.arrayContaining(['INVITE', 'ACK', 'BYE']));
    await texts('.message.backward b').toEqual(expect.arrayContaining(['200 INVITE', '200 BYE']));
    await texts('.footnote').toEqual([expect.stringMatching(footnote)]);
    await texts('.component').toContainEqual(expect.stringContaining('rEVCallingReqSetup'));
    const asSip = ['-d', `udp.port==${near.split(':')[1]},sip`, '-Y', 'sip.Method == INVITE'];
    const pcap = await download('Download pcap');
    expect(tshark('-r', pcap, ...asSip, '-T', 'fields', '-e', 'isup.calling')).toContain(CALLER);
    await page.goto('about:blank');
    await one.stop();
    await one.restart();
  }
  await two.stop();
});

test('at 390 px nothing overflows, and the keyboard gets to a call and back', async () => {
  const [one] = await startPair([trunkTo(2), trunkTo(1)]);
  await pastCall(one, ACCEPTS, true);
  await pastCall(one, REJECTS, true);
  await one.records(2);
  const phone = await open(PHONE);
  const { page, texts, press } = phone;
  for (const [view, selector] of [
    ['network', '.cells span'],
    ['records', '#bars a'],
    ['live', '#records a'],
  ]) {
    await page.goto(`${one.url}/#view=${view}`);
    await texts(selector).not.toEqual([]);
    await fitsWidth(phone);
  }

  for (const key of ['/', 'Tab', 'ArrowDown', 'Enter']) await page.keyboard.press(key);
  await texts('.message b').toEqual(['IAM', 'ACM', 'ANM', 'REL', 'RLC']);
  for (const key of ['Tab', 'Tab', 'Tab', 'Enter']) await page.keyboard.press(key);
  await texts('[open] .message b').toEqual(['IAM']);
  await fitsWidth(phone);
  await page.keyboard.press('Escape');
  await texts('#records :focus').toEqual([`${CALLER} → ${ACCEPTS}`]);

  await press('Place a call');
  await fitsWidth(phone);
  expect(phone.faults).toEqual([]);
});

test('over TLS, the token that can only read is shown no action until it signs in', async () => {
  const link = { role: 'ipsp', transport: 'tcp', listen: `127.0.0.1:${await freePort()}` };
  const http = { token: 'act', readToken: 'look', tls: certificate() };
  const daemon = await TestDaemon.start(nodeConfig(1, 2, link, { ...trunkTo(2), http }));
  const url = daemon.url.replace('http', 'https');
  const httpCredentials = { username: '', password: 'look' };
  const { page, texts } = await open({ httpCredentials, ignoreHTTPSErrors: true });
  await page.goto(`${url}/#view=network`);
  await texts('.cells span').toHaveLength(31);
  await texts(':is(button, .button):visible').toEqual(['Pause', 'Sign in to act']);

  // The browser keeps the first password until it is asked for another.
  await page.context().setHTTPCredentials({ username: '', password: 'act' });
  await page.getByRole('link', { name: 'Sign in to act' }).click();
  await texts('header :is(button, .button):visible').toEqual(['Pause', 'Place a call']);
  expect(
    await page.evaluate(
      async () => (await fetch('v1/links/link/block', { method: 'POST' })).status,
    ),
  ).toBe(202);
});
