import { expect, test } from 'vitest';
import { partsOf, writeBody } from '../../../src/signalling/sip/syntax/body.js';
import { StreamFramer } from '../../../src/signalling/sip/syntax/framer.js';
import { parseMessage } from '../../../src/signalling/sip/syntax/parser.js';
import { Description, succeeding } from '../../../src/signalling/sip/syntax/sdp.js';
import { header } from '../../../src/signalling/sip/syntax/writer.js';
import { sdp } from '../../support/sip.js';

const HEAD = [
  'INFO sip:1@host SIP/2.0',
  'Via: SIP/2.0/UDP host;branch=z9hG4bK1',
  'From: <sip:2@host>;tag=a',
  'To: <sip:1@host>',
  'Call-ID: one',
  'CSeq: 1 INFO',
  '',
].join('\r\n');

test('RFC 3261 7.3: compact, folded and oddly spaced headers are read', () => {
  const message = parseMessage(
    [
      'INVITE sip:1@host SIP/2.0',
      'v  : SIP / 2.0',
      '  / UDP [2001:db8::9]:5070 ; BRANCH = z9hG4bK7 ;rport, SIP/2.0/TCP other',
      'F: "A \\"<b>\\", ;tag=no" <sip:2@host;tag=no>',
      '\t;  TAG = yes',
      'tO :sip:1@host',
      'i: id@host',
      'cseq: 0009',
      ' INVITE',
      'k: timer,',
      ' 100rel',
      'l: 2',
      'c: text/plain',
      '',
      'hi and more',
    ].join('\r\n'),
  );
  expect(message).toMatchObject({
    callId: 'id@host',
    cseq: 9,
    fromTag: 'yes',
    toTag: '',
    body: 'hi',
  });
  expect(message.via).toEqual({ host: '2001:db8::9', port: 5070, branch: 'z9hG4bK7', rport: true });
  expect(message.list('supported')).toEqual(['timer', '100rel']);
});

test('a multipart body keeps every octet, even its own boundary', () => {
  const content = `${String.fromCharCode(...Array(256).keys())}\r\n--part\r\n`;
  const parts = [
    { type: 'application/sdp', content: sdp() },
    { type: 'application/isup', content, disposition: 'signal' },
  ];
  expect(partsOf(parseMessage(HEAD + writeBody(parts)))).toEqual(parts);
});

test('no text can add a header', () => {
  expect(header('Subject', 'a\r\nVia: b\0')).toBe('Subject: a  Via: b \r\n');
});

test.each([1, 7, 1000])('18.3: a stream is cut into messages from pieces of %i', (size) => {
  const messages = [`${HEAD}l: 4\r\n\r\n\r\n\r\n`, `${HEAD}Content-Length: 0\r\n\r\n`];
  const stream = `\r\n${messages.join('\r\n\r\n')}`;
  const seen = [];
  const note = (text = 'ping') => void seen.push(text);
  const framer = new StreamFramer({ message: note, ping: note, lost: () => note('lost') });
  for (let at = 0; at < stream.length; at += size) framer.push(stream.slice(at, at + size));
  expect(seen).toEqual([messages[0], 'ping', messages[1]]);
});

test.each([`${HEAD}l: 99999\r\n\r\n`, `${HEAD}l: x\r\n\r\n`, 'x'.repeat(40_000)])(
  'a stream with no telling where a message ends is given up at once (%#)',
  (stream) => {
    const seen = [];
    const framer = new StreamFramer({ message: () => seen.push(1), lost: () => seen.push('lost') });
    framer.push(stream);
    framer.push(`${HEAD}\r\n`);
    expect(seen).toEqual(['lost']);
  },
);

test.each([1, 7, 10_000])(
  'a length behind too many headers is not guessed (pieces of %i)',
  (size) => {
    const body = `${HEAD}\r\n`;
    const stream = `${HEAD}${'X: y\r\n'.repeat(200)}l: ${body.length}\r\n\r\n${body}`;
    const seen = [];
    const framer = new StreamFramer({ message: () => seen.push(1), lost: () => seen.push('lost') });
    for (let at = 0; at < stream.length; at += size) framer.push(stream.slice(at, at + size));
    expect(seen).toEqual(['lost']);
  },
);

test('RFC 3264 8.4: hold is a direction, or an address of zeros', () => {
  const held = [sdp(1, 'a=sendonly'), sdp(1, 'a=inactive'), sdp(1, 'c=IN IP4 0.0.0.0')];
  const others = [sdp(), sdp(1, 'a=recvonly')];
  expect([...held, ...others].filter((text) => new Description(text).holds)).toEqual(held);
});

test('RFC 3264 8: the version rises only when the description changes', () => {
  expect(succeeding(sdp(7), sdp(7).replace('o=-', 'o=x'))).toBe(sdp(7));
  expect(succeeding(sdp(7), sdp(50))).toContain('o=- 1 8 IN');
});

test.each([
  ['PCMA', '8 0 101'],
  ['PCMU', '0 8 101'],
  ['G729', '0 8 101'],
])('a gateway that is to use %s is offered the formats %s', (codec, formats) => {
  const offer = (list) => `v=0\r\nm=audio 4000 RTP/AVP ${list}\r\na=ptime:20\r\n`;
  expect(new Description(offer('0 8 101')).audioOnly(codec)).toBe(offer(formats));
});

test('a description is searched once for each of a bounded number of formats', () => {
  const codecsOf = (formats: unknown[]) =>
    new Description(`v=0\r\nm=audio 4000 RTP/AVP ${formats.join(' ')}\r\n`).codecs;
  expect(codecsOf(Array(7500).fill(0))).toEqual(['PCMU']);
  expect(codecsOf([...Array(5000).keys()])).toHaveLength(128);
});
