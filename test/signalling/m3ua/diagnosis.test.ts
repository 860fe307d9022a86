import { expect, test } from 'vitest';
import { createLogger } from '../../../src/base/log/logger.js';
import { describeLink } from '../../../src/signalling/m3ua/describe.js';
import { ErrorCode } from '../../../src/signalling/m3ua/errors.js';
import { notAdmitted, REFUSED } from '../../../src/signalling/transport/failure.js';
import { bareRig, data } from './rig.js';

function observed(...links) {
  const lines = [];
  const log = createLogger('info', { write: (line) => lines.push(JSON.parse(line)) });
  const built = bareRig(links, { log });
  const trouble = (index = 0) => describeLink(built.links[index]).trouble;
  const logged = () => lines.filter(({ msg }) => msg === 'link in trouble');
  return { ...built, trouble, logged };
}

function expectTrouble(trouble, stage, cause, words = '') {
  expect(trouble).toMatchObject({ stage, cause, reason: expect.stringContaining(words) });
}

test('an ASP says at each step what it is waiting for, and logs a lasting wait once', () => {
  const { open, clock, trouble, logged } = observed({ role: 'asp' });
  expectTrouble(trouble(), 'connecting', 'noAnswer');
  const wire = open();
  expectTrouble(trouble(), 'associated', 'noAnswer', 'no ASP Up Ack');
  wire.tell('ASPUP_ACK');
  expectTrouble(trouble(), 'aspUp', 'noAnswer', 'no ASP Active Ack');
  clock.advance(60_000);
  expect(logged()).toMatchObject([{ level: 'warn', link: 'l0', ...trouble() }]);
  wire.tell('ASPAC_ACK');
  expect(trouble()).toBeNull();
  wire.abort('aborted by the peer');
  expectTrouble(trouble(), 'active', 'associationLost', 'aborted by the peer');
  wire.port.failed(REFUSED);
  expectTrouble(trouble(), 'connecting', 'refused');
});

test('so does a gateway', () => {
  const { open, links, trouble } = observed({ role: 'sg' });
  expectTrouble(trouble(), 'listening', 'noPeer');
  const wire = open();
  expectTrouble(trouble(), 'associated', 'noAnswer', 'no ASP Up');
  wire.tell('ASPUP');
  expectTrouble(trouble(), 'aspUp', 'noAnswer', 'no ASP Active');
  wire.tell('ASPAC');
  wire.port.failed(notAdmitted('192.0.2.9', 'a stranger'));
  expect(trouble()).toBeNull();
  links[0].control('block');
  expectTrouble(trouble(), 'aspUp', 'blocked');
});

test("the peer's ERR outlasts T(ack) and the association's end, but not success", () => {
  const { open, clock, trouble, logged } = observed({ role: 'asp', routingContext: 7 });
  const refuse = () =>
    open().tell('ASPUP_ACK').tell({ type: 'ERR', errorCode: ErrorCode.invalidRoutingContext });
  const wire = refuse();
  clock.advance(10_000);
  wire.abort('aborted by the peer');
  expectTrouble(trouble(), 'aspUp', 'errorReceived', 'invalidRoutingContext (code 25)');
  expect(trouble().advice).toContain('routingContext');
  refuse().tell('ASPAC_ACK');
  expect([trouble(), logged().length]).toEqual([null, 1]);
});

test('a peer that hangs up before ASP Up has refused', () => {
  const { open, trouble } = observed({ role: 'asp' });
  open().abort('closed by the peer');
  expectTrouble(trouble(), 'associated', 'refused', 'closed by the peer');
});

test('our own ERR is shown on every link of a port that the peer may have meant', () => {
  const shared = { role: 'sg', listen: '192.0.2.1:2905' };
  const { open, trouble } = observed(
    { ...shared, routingContext: 1 },
    { ...shared, routingContext: 2 },
  );
  const wire = open();
  expectTrouble(trouble(1), 'associated', 'noAnswer');
  wire.tell('ASPUP').tell({ type: 'ASPAC', routingContexts: [3] });
  for (const index of [0, 1]) expectTrouble(trouble(index), 'aspUp', 'errorSent', 'ERR');
  wire.tell({ type: 'ASPAC', routingContexts: [2] });
  expect(trouble(1)).toBeNull();
  expectTrouble(trouble(0), 'listening', 'noPeer');
});

test('a stranger’s ERR is not shown on a link of the port that is active', () => {
  const shared = { role: 'sg', listen: '192.0.2.1:2905' };
  const { open, trouble } = observed(
    { ...shared, routingContext: 1 },
    { ...shared, routingContext: 2 },
  );
  open().activate({ routingContexts: [1] });
  open().activate({ routingContexts: [77] });
  expect(trouble(0)).toBeNull();
  expectTrouble(trouble(1), 'aspUp', 'errorSent', 'ERR');
});

test('a refused routing key is shown with its status', () => {
  const { open, trouble } = observed({ role: 'asp', register: true });
  const wire = open().tell('ASPUP_ACK');
  const [{ localKeyId }] = wire.take().at(-1).keys;
  wire.tell({
    type: 'REG_RSP',
    results: [{ localKeyId, registrationStatus: 5, routingContext: 0 }],
  });
  expectTrouble(trouble(), 'aspUp', 'registrationRefused', 'status 5');
});

test.each([
  [{ dpc: 9 }, 'foreignDestination', 'for point code 9, and ours is 1'],
  [{ ni: 0 }, 'foreignNetwork', 'network indicator 0, and ours is 2'],
])('DATA with %j is shown until DATA for us comes', (changes, cause, words) => {
  const { open, trouble, logged } = observed({ role: 'asp' });
  const wire = open().activate().tell(data(changes), 1).tell(data(changes), 1);
  expectTrouble(trouble(), 'active', cause, words);
  expect(logged()).toHaveLength(1);
  wire.tell(data(), 1);
  expect(trouble()).toBeNull();
});
