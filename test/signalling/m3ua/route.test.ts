import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MAX_HELD } from '../../../src/signalling/m3ua/route.js';
import { about, data, FAR, NEAR, outbound, rig } from './rig.js';
import { VECTORS } from './vectors.js';

const ASP = { role: 'asp' };
const serials = (wire) =>
  wire.take().flatMap((m) => (m.protocolData ? Number(m.protocolData.data) : []));
const total = (counts) => Object.values(counts).reduce((sum, count) => sum + count);

describe('holding', () => {
  test('sends after a flap what has not waited T(r), in order, and counts the rest', () => {
    const { open, route, clock, counters } = rig(ASP);
    open().activate().abort('cut', 3);
    route.send(outbound(0, 1));
    clock.advance(1500);
    route.send(outbound(0, 2));
    route.send(outbound(0, 3));
    clock.advance(1000);
    expect(serials(open().tell('ASPUP_ACK').tell('ASPAC_ACK'))).toEqual([2, 3]);
    expect(counters.givenUp).toMatchObject({ associationLost: 3, expired: 1 });
  });

  test('is bounded', () => {
    const { route, clock, counters } = rig(ASP);
    for (let serial = 0; serial < MAX_HELD + 5; serial++) route.send(outbound(serial % 16));
    route.send({ ...outbound(), data: Buffer.alloc(70_000) });
    clock.advance(2000);
    expect(counters.givenUp).toMatchObject({ queueFull: 5, expired: MAX_HELD, tooLong: 1 });
    expect(clock.running).toBe(0);
  });

  test('waits for room in a full send queue, and shows it as congestion', () => {
    const { open, route } = rig(ASP);
    const wire = open().activate();
    const fill = (full) => wire.port.congestion(Object.assign(wire, { full, congested: full }));
    fill(true);
    route.send(outbound(0, 1));
    expect(route.reachability).toBe('congested');
    fill(false);
    route.send(outbound(0, 2));
    expect([serials(wire), route.reachability]).toEqual([[1, 2], 'available']);
  });

  test('ends before ASP Inactive when the node stops', async () => {
    const { open, route, point } = rig(ASP);
    const wire = open();
    route.send(outbound());
    void point.stop();
    wire.tell('ASPUP_ACK').tell('ASPAC_ACK');
    await expect
      .poll(() => wire.sent.map(({ type }) => type))
      .toEqual(['ASPUP', 'ASPAC', 'DATA', 'ASPIA']);
  });
});

describe('losses', () => {
  function watched(...settings) {
    const built = rig(...settings);
    const told = [];
    built.route.watch(() => told.push(built.route.reachability));
    built.route.watchLosses({
      givenUp: ({ data: serial }) => told.push(Number(serial)),
      broken: (loss) => told.push(loss),
    });
    return { ...built, told };
  }

  test('each message that is given up is handed back', () => {
    const { route, clock, told } = watched(ASP);
    route.send(outbound(0, 1));
    route.send(outbound(1, 2));
    clock.advance(1999);
    expect(told).toEqual([]);
    clock.advance(1);
    expect(told).toEqual([1, 2]);
  });

  test('a link that fails with messages unacknowledged is a break, though another is left', () => {
    const { open, clock, told } = watched(ASP, ASP);
    const [a, b] = [open(0).activate(), open(1).activate()];
    clock.advance(5000);
    Object.assign(a, { silentMs: 3000 }).abort('cut', 1);
    b.abort('closed');
    expect(told).toEqual(['available', { since: 2000, unacknowledged: true }, 'unavailable']);
  });

  test.each([
    [1, 5999],
    [2, 5199],
    [3, 999],
  ])('a reset that takes the last %i messages is a break from %i ms', (givenUp, since) => {
    const { open, route, clock, told } = watched(ASP);
    const wire = open().activate();
    for (const gapMs of [1000, 4200, 800]) {
      clock.advance(gapMs);
      route.send(outbound());
    }
    clock.advance(150);
    wire.abort('reset', givenUp);
    expect(told).toEqual(['available', { since, unacknowledged: true }, 'unavailable']);
  });
});

describe('two links', () => {
  test('rest only the SLS values that move, on changeover and on changeback', () => {
    const { open, route, clock } = rig(ASP, ASP);
    const round = () => Array.from({ length: 16 }, (_, sls) => route.send(outbound(sls, sls)));
    const [a, b] = [open(0).activate(), open(1).activate()];
    round();
    const [onA, onB] = [serials(a), serials(b)];
    expect([onA.length, onB.length]).toEqual([8, 8]);
    a.abort('cut');
    round();
    clock.advance(499);
    expect([serials(b), route.reachability]).toEqual([onB, 'available']);
    clock.advance(1);
    expect(serials(b)).toEqual(onA);
    round();
    expect(serials(b)).toHaveLength(16);
    const back = open(0).activate();
    round();
    expect([serials(back).length, serials(b).length]).toEqual([0, 8]);
    clock.advance(500);
    expect(serials(back)).toHaveLength(8);
  });

  test('keep each SLS in order and account for every message, whatever fails when', () => {
    const step = fc.oneof(
      { arbitrary: fc.record({ sls: fc.nat(15) }), weight: 5 },
      fc.record({ flip: fc.nat(1) }),
      fc.record({ wait: fc.nat(900) }),
    );
    fc.assert(
      fc.property(fc.array(step, { maxLength: 200, size: 'max' }), (steps) => {
        const { open, route, clock, links } = rig(ASP, ASP);
        const wires = [null, null];
        const arrivals = [];
        const connect = (index) => {
          const wire = open(index);
          // The first link is the slower by just under the changeover time.
          const push = ({ protocolData: sent }) =>
            sent && arrivals.push({ ...sent, at: clock.now() + (index === 0 ? 499 : 0) });
          return Object.assign(wire, { sent: { push } }).tell('ASPUP_ACK').tell('ASPAC_ACK');
        };
        let offered = 0;
        for (const { sls, flip, wait } of steps) {
          if (sls !== undefined) route.send(outbound(sls, offered++));
          else if (wait !== undefined) clock.advance(wait);
          else wires[flip] = wires[flip] ? wires[flip].abort('cut') : connect(flip);
        }
        clock.advance(2000);
        const lost = links.map(({ context }) => total(context.counters.givenUp));
        expect(arrivals.length + total(lost)).toBe(offered);
        const seen = arrivals.sort((a, b) => a.sls - b.sls || a.at - b.at);
        expect(seen).toEqual(seen.toSorted((a, b) => a.sls - b.sls || a.data - b.data));
      }),
    );
  });

  test.each([
    about('DUNA'),
    about('DRST'),
    about('DUPU', FAR, { userCause: { cause: 2, user: 5 } }),
  ])('avoid the one that reported $type', (report) => {
    const { open, route } = rig(ASP, ASP);
    const [a, b] = [open(0).activate().tell(report), open(1).activate()];
    for (let sls = 0; sls < 16; sls++) route.send(outbound(sls));
    expect([a.take().length, b.take().length, route.reachability]).toEqual([0, 16, 'available']);
  });
});

describe('destination state', () => {
  test('DUNA holds from before activation, is audited, and ends with DAVA', () => {
    const { open, route, clock } = rig(ASP);
    const changes = [];
    route.watch(() => changes.push(route.reachability));
    const wire = open()
      .tell({ type: 'DUNA', affected: [{ mask: 3, pointCode: 0 }] })
      .activate();
    clock.advance(20_000);
    expect(wire.take()).toMatchObject([about('DAUD'), about('DAUD')]);
    wire.tell(about('DAVA')).tell(about('DUNA', 9)).tell(about('DRST')).tell(about('DAVA'));
    clock.advance(20_000);
    expect([changes, wire.take(), clock.running]).toEqual([['available'], [], 0]);
  });

  test('is audited only while the ASP is up', () => {
    const { open, clock } = rig(ASP);
    const wire = open().activate().tell(about('DUNA')).tell('ASPDN_ACK');
    clock.advance(10_000);
    expect(wire.types()).not.toContain('DAUD');
    wire.tell('ASPUP_ACK');
    clock.advance(10_000);
    expect(wire.types()).toContain('DAUD');
  });

  test('is forgotten with the association', () => {
    const { open, route } = rig(ASP);
    open().activate().tell(about('DUNA')).abort('cut');
    open().activate();
    expect(route.reachability).toBe('available');
  });

  test('SCON lasts until level 0 or its timer', () => {
    const { open, route, clock } = rig(ASP);
    const changes = [];
    const wire = open().activate();
    route.watch(() => changes.push([clock.now(), route.reachability]));
    wire.tell(about('SCON')).tell(about('SCON', FAR, { congestionLevel: 0 }));
    wire.tell(about('SCON', FAR, { congestionLevel: 2 }));
    clock.advance(9000);
    expect(changes.join(' ')).toBe('0,congested 0,available 0,congested 5000,available');
  });

  test('DUPU stops one user part until it is heard from, or for the audit time', () => {
    const { open, route, point, clock } = rig(ASP);
    const sccp = point.route(['l0'], FAR, 3);
    const dupu = about('DUPU', FAR, { userCause: { cause: 2, user: 5 } });
    const wire = open()
      .activate()
      .tell(dupu)
      .tell(data({ si: 3 }));
    route.send(outbound(0, 1));
    expect([route.reachability, sccp.reachability, serials(wire)]).toEqual([
      'unavailable',
      'available',
      [1],
    ]);
    expect([route.userAbsent, sccp.userAbsent]).toEqual([true, false]);
    wire.tell(data());
    expect(route.reachability).toBe('available');
    wire.tell(dupu);
    clock.advance(10_000);
    expect(route.reachability).toBe('available');
  });

  test('DAUD to an ASP is answered', () => {
    const wire = rig(ASP).open().activate();
    expect(wire.tell(about('DAUD', NEAR)).take()).toMatchObject([about('DAVA', NEAR)]);
  });
});

test.each(['asp', 'sg', 'ipsp'])('no order of messages breaks an %s or leaks a timer', (role) => {
  const step = fc.tuple(
    fc.nat(1),
    fc.constantFrom(...VECTORS.map(([message]) => message)),
    fc.nat(1500),
  );
  fc.assert(
    fc.property(fc.array(step, { maxLength: 60, size: 'max' }), fc.boolean(), (steps, register) => {
      const { open, clock, counters } = rig({ role, register: register && role !== 'sg' });
      const wires = [open(), open()];
      for (const [index, message, wait] of steps) {
        wires[index].tell(message);
        clock.advance(wait);
      }
      for (const wire of wires) wire.abort('cut');
      clock.advance(2000);
      expect([counters.dropped.handlerFailed, clock.running]).toEqual([0, 0]);
    }),
  );
});
