import { describe, expect, test } from 'vitest';
import { ACM, ANM, gist, iam, REL, RLC } from '../../support/isup.js';
import { ACCEPTS } from '../../support/network.js';
import { gateway, leftIn, Phone, sdp, type Fields } from '../../support/sip.js';

const UNWATCHED = { sip: { watch: 'off' } };
const CAPPED = [0, 500, 1500, 3500, 7500, 11_500, 15_500, 19_500, 23_500, 27_500, 31_500];

function answered(fields: Fields = {}, options = {}) {
  const rig = gateway(options);
  const line = rig.phone.dial(ACCEPTS, fields);
  rig.send(ANM);
  line.ack();
  rig.phone.news();
  rig.isup();
  return { ...rig, line };
}

describe('RFC 3261 17: transactions', () => {
  test('timers A and B: an INVITE is repeated at doubling intervals', () => {
    const { network, phone, send, isup } = gateway({ ...UNWATCHED });
    send(iam());
    network.run(32_000);
    expect(phone.timesOf('INVITE')).toEqual([0, 500, 1500, 3500, 7500, 15_500, 31_500]);
    expect(gist(isup())).toEqual(['ACM', 'REL 18']);
  });

  test('timer D: each repeat of a failure is acknowledged, on the branch of its INVITE', () => {
    const { network, phone, send } = gateway();
    send(iam());
    phone.respond('INVITE', 486);
    network.run(31_000);
    phone.respond('INVITE', 486);
    expect(phone.news()).toEqual(['INVITE', 'ACK', 'ACK']);
    expect(phone.last('ACK').get('Via')).toBe(phone.last('INVITE').get('Via'));
  });

  test('timers E and F: a BYE is repeated at 4 s at the most, and given up', () => {
    const { network, node, phone, send } = answered();
    send(REL);
    network.run(60_000);
    expect([phone.timesOf('BYE'), leftIn(node)]).toEqual([CAPPED, []]);
  });

  test('timers G and H: a failure is repeated until its ACK, or given up', () => {
    const { network, node, phone } = gateway();
    phone.dial('sip:alice@host');
    network.run(60_000);
    expect([phone.timesOf('404'), leftIn(node)]).toEqual([CAPPED, []]);
    phone.news();
    phone.dial('sip:alice@host').ack();
    expect(phone.news(60_000)).toEqual(['404']);
  });

  test('a repeated INVITE gets the latest response, and after the ACK is absorbed', () => {
    const { node, phone, send } = gateway();
    const line = phone.dial(ACCEPTS);
    const invite = line.sent;
    send(ACM);
    phone.send(invite);
    send(ANM);
    line.ack();
    phone.send(invite);
    expect(phone.news(10_000)).toEqual(['100', '180', '180', '200']);
    expect(node.exchange.calls.size).toBe(1);
  });

  test('timer J: a repeated BYE gets its 200 again, until the transaction is forgotten', () => {
    const { network, phone, line } = answered();
    line.request('BYE');
    phone.send(line.sent);
    network.run(33_000);
    phone.send(line.sent);
    expect(phone.news()).toEqual(['200 BYE', '200 BYE', '481 BYE']);
  });

  test('8.2.2.2: an INVITE that has come by two ways is one call', () => {
    const { phone } = gateway();
    phone.send(phone.dial(ACCEPTS).sent.replace('z9hG4bK', 'z9hG4bKother'));
    expect(phone.news()).toEqual(['100', '482']);
  });

  test('9.2: a CANCEL that crosses the 200 changes nothing', () => {
    const { node, phone, send } = gateway();
    const line = phone.dial(ACCEPTS);
    send(ANM);
    line.cancel();
    line.ack();
    expect(phone.news()).toEqual(['100', '200', '200 CANCEL']);
    expect(node.call.state).toBe('answered');
  });
});

describe('routing', () => {
  test('RFC 3581: with rport the response goes to where the request came from', () => {
    const { phone } = gateway();
    phone.dial(ACCEPTS, { Via: 'SIP/2.0/UDP 10.0.0.1:9999;rport;branch=z9hG4bKa' });
    expect(phone.last('100').get('Via')).toBe(
      'SIP/2.0/UDP 10.0.0.1:9999;branch=z9hG4bKa;received=192.0.2.10;rport=5060',
    );
  });

  const ROUTES = ['<sip:192.0.2.10;lr>', '<sip:far.example;lr;a=b>'];
  const Contact = '<sip:user@198.51.100.7>';

  test('12.1.1: Record-Route is echoed, and is the way of later requests', () => {
    const { phone, send } = answered({ 'Record-Route': ROUTES, Contact });
    send(REL);
    expect(phone.last('200').all('Record-Route')).toEqual(ROUTES);
    expect(phone.last('BYE').all('Route')).toEqual(ROUTES);
    expect(phone.last('BYE').words[1]).toBe('sip:user@198.51.100.7');
  });

  test('12.1.2: the caller reverses it', () => {
    const { phone, send } = gateway();
    send(iam());
    phone.answer({ 'Record-Route': ROUTES.toReversed().join(), Contact });
    expect(phone.last('ACK').all('Route')).toEqual(ROUTES);
  });

  test('12.2.1.1: a strict router has its URI in the request line', () => {
    const { phone, send } = answered({ 'Record-Route': '<sip:192.0.2.10>', Contact });
    send(REL);
    expect(phone.last('BYE').words[1]).toBe('sip:192.0.2.10');
    expect(phone.last('BYE').all('Route')).toEqual([Contact]);
  });

  test('a Contact on a host of no trunk is reached through the peer', () => {
    const { phone, send } = answered({ Contact });
    send(REL);
    expect(phone.news()).toEqual(['BYE']);
  });

  test.each([
    [{ Contact: '<sip:zo\xc3\xab@192.0.2.10>' }],
    [{ Contact: '*', From: '<sip:zo\xc3\xab@192.0.2.10>;tag=a' }],
  ])('25.1: raw UTF-8 in %j is escaped in the request line', (headers) => {
    const { phone, send } = answered(headers);
    send(REL);
    expect(phone.heard.at(-1).text).toMatch(/^BYE sip:zo%C3%AB@192.0.2.10 SIP/);
  });
});

describe('offers and answers', () => {
  test.each(['INVITE', 'UPDATE'])('%s holds and retrieves the call', (method) => {
    const { phone, line, isup } = answered();
    for (const body of [sdp(4000, 'a=sendonly'), sdp()]) {
      line.request(method, { body });
      if (method === 'INVITE') line.ack();
    }
    expect(phone.news().map((name) => name.slice(0, 3))).toEqual(['200', '200']);
    const notified = isup().map(({ data }) => /2c01(f9|fa)/.exec(data.toString('hex'))?.[1]);
    expect(notified).toEqual(['f9', 'fa']);
  });

  test('a late offer is made in the 200, to an INVITE and to a re-INVITE', () => {
    const { phone, line } = answered({ body: '' });
    const offer = phone.last('200').body;
    expect(offer).toContain('m=audio 9 RTP/AVP 8 0');
    line.request('INVITE');
    expect([phone.news(), phone.last('200').body]).toEqual([['200'], offer]);
  });

  test('14.2: a re-INVITE that meets ours gets 491, and ours is tried again after one', () => {
    const { phone, line } = answered();
    expect(phone.news(900_000)).toEqual(['INVITE']);
    line.request('INVITE', { body: sdp() });
    line.ack();
    phone.respond('INVITE', 491);
    expect(phone.news()).toEqual(['491', 'ACK']);
    expect(phone.news(2000)[0]).toBe('INVITE');
  });

  test('12.2.2: a request that is out of order gets 500', () => {
    const { phone, line } = answered({ CSeq: '5 INVITE' });
    line.request('INFO', { CSeq: '4 INFO' });
    expect(phone.news()).toEqual(['500 INFO']);
  });
});

describe('RFC 3262: PRACK', () => {
  test('a provisional response is repeated until its PRACK, where the caller offers that', () => {
    const { phone, send } = gateway();
    const line = phone.dial(ACCEPTS, { Supported: '100rel' });
    send(ACM);
    expect(phone.news(1500)).toEqual(['100', '180', '180', '180']);
    line.request('PRACK', { RAck: '1 9 INVITE' });
    line.request('PRACK', { RAck: `${phone.last('180').get('RSeq')} 1 INVITE` });
    expect(phone.news(40_000)).toEqual(['481 PRACK', '200 PRACK']);
  });

  test('without a PRACK the call fails', () => {
    const { network, phone, send, isup } = gateway();
    phone.dial(ACCEPTS, { Require: '100rel' });
    send(ACM);
    network.run(32_000);
    expect([phone.news().at(-1), gist(isup())]).toEqual(['504', ['IAM', 'REL 102']]);
  });

  test('it is not used with a caller who does not offer it, or on a trunk without it', () => {
    for (const [fields, sip] of [[{}], [{ Supported: '100rel' }, { prack: false }]]) {
      const { phone, send } = gateway({ sip });
      phone.dial(ACCEPTS, fields);
      send(ACM);
      expect(phone.last('180').get('Require')).toBeUndefined();
    }
  });

  test('a reliable response gets one PRACK, however often it comes', () => {
    const { phone, send } = gateway();
    send(iam());
    for (const RSeq of [7, 7, 9]) phone.respond('INVITE', 180, { Require: '100rel', RSeq });
    expect(phone.news()).toEqual(['INVITE', 'PRACK']);
    expect(phone.last('PRACK').get('RAck')).toBe('7 1 INVITE');
  });
});

describe('RFC 4028: session timers', () => {
  const timed = (value: string) => ({ Supported: 'timer', 'Session-Expires': value });

  test('a caller who stops refreshing is billed up to the last refresh', () => {
    const { network, node, phone, line } = answered(timed('120'));
    expect(phone.last('200').get('Session-Expires')).toBe('120;refresher=uac');
    network.run(60_000);
    line.request('UPDATE', timed('120;refresher=uac'));
    expect(phone.news(87_000)).toEqual(['200 UPDATE']);
    expect(phone.news(1000)).toEqual(['BYE']);
    expect(node.records).toMatchObject([
      { durationMs: 60_000, unbilledMs: 88_000, missing: ['end'], cause: 102 },
    ]);
  });

  test('as the refresher it uses UPDATE where that is allowed', () => {
    const { phone } = answered({ ...timed('100;refresher=uas'), Allow: 'INVITE, UPDATE' });
    for (let round = 0; round < 3; round++) {
      expect(phone.news(50_000)).toEqual(['UPDATE']);
      phone.respond('UPDATE', 200, { 'Session-Expires': '100;refresher=uac' });
    }
  });

  test('too short an interval gets 422, and a 422 is followed', () => {
    const { phone, send } = gateway();
    phone.dial(ACCEPTS, timed('30')).ack();
    expect(phone.last('422').get('Min-SE')).toBe('90');
    send(iam());
    phone.respond('INVITE', 422, { 'Min-SE': '3600' });
    expect(phone.last('INVITE').get('Session-Expires')).toBe('3600');
  });
});

describe('bad input', () => {
  const manyHeaders = Array.from({ length: 130 }, String);

  test.each([
    ['no Call-ID', { 'Call-ID': undefined }, 400],
    ['two CSeqs', { CSeq: ['1 INVITE', '2 INVITE'] }, 400],
    ['the CSeq of another method', { CSeq: '1 BYE' }, 400],
    ['a CSeq that is too great', { CSeq: '99999999999 INVITE' }, 400],
    ['a From with no URI', { From: 'nobody <' }, 400],
    ['a bare CR', { Subject: 'a\rVia: b' }, 400],
    ['a body that is cut short', { 'Content-Length': 999 }, 400],
    ['a bad Max-Forwards', { 'Max-Forwards': 'many' }, 400],
    ['a multipart body with no end', { 'Content-Type': 'multipart/mixed;boundary=b' }, 400],
    ['too many headers', { Subject: manyHeaders }, 400],
    ['too many octets', { Subject: 'x'.repeat(33_000) }, 513],
    ['an unknown body', { 'Content-Type': 'application/ISUP' }, 415],
    ['an unknown extension', { Require: 'precondition' }, 420],
    ['a body that is no SDP', { body: 'hello' }, 488],
  ])('an INVITE with %s is refused, and harms no other call', (_, fields, status) => {
    const { node, phone, isup } = answered();
    phone.dial(ACCEPTS, fields);
    expect([phone.news().length, phone.heard.at(-1)?.status]).toEqual([1, status]);
    expect([isup(), node.exchange.calls.size]).toEqual([[], 1]);
  });

  test.each([
    ['REGISTER', 405],
    ['REFER', 405],
    ['WAVE', 501],
    ['BYE', 481],
    ['CANCEL', 481],
    ['OPTIONS', 200],
  ])('%s outside a dialog gets %i', (method, status) => {
    const { node, phone } = gateway();
    phone.line(ACCEPTS).request(method);
    expect([phone.news(), leftIn(node)]).toEqual([[`${status} ${method}`], []]);
  });

  test.each(['192.0.2.66:5060', '192.0.2.10:5070'])('a stranger at %s gets 403', (address) => {
    const { network, node, phone, line } = answered();
    const stranger = new Phone(network, address, node.address);
    stranger.dial(ACCEPTS);
    stranger.send(line.text('BYE').replace(phone.address, address));
    expect(stranger.news(5000)).toEqual(['403', '403 BYE']);
    expect([node.sipIncidents, node.exchange.calls.size]).toEqual([['stranger', 'stranger'], 1]);
  });

  test('allow lets a subnet send', () => {
    const { network, node } = gateway({ sip: { allow: '198.51.100.0/24' } });
    const guest = new Phone(network, '198.51.100.7:6000', node.address);
    guest.dial(ACCEPTS);
    expect(guest.news()).toEqual(['100']);
  });

  test('an INVITE beyond the limit of transactions gets 503, and so does its repeat', () => {
    const { node, phone, send } = gateway({ keys: { sip: { maxTransactions: 1 } } });
    const first = phone.dial(ACCEPTS);
    const second = phone.dial(ACCEPTS);
    first.cancel();
    first.ack();
    send(RLC);
    phone.send(second.sent);
    expect(phone.news()).toEqual(['100', '503', '200 CANCEL', '487', '503']);
    expect([node.sipIncidents, leftIn(node)]).toEqual([['limit'], []]);
  });

  test('a malformed IAM on SIP-I gets 400', () => {
    const { phone } = gateway({ sip: { isup: true } });
    phone.dial(ACCEPTS, { 'Content-Type': 'application/ISUP', body: '\x01\x00' });
    expect(phone.news()).toEqual(['400']);
  });
});
