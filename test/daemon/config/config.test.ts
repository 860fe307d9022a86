import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadConfig, warningsOf } from '../../../src/daemon/config/config.js';
import { InputError } from '../../../src/base/errors.js';
import { scratchFolder } from '../../support/cli.js';

const BASE = `node: { name: Zürich, pointCode: 2-10-1 }
links:
  - { name: stp, transport: tcp, role: asp, connect: "127.0.0.1:2905" }
trunks:
  - { name: leeds, link: stp, pointCode: 2, cics: "1-15, 17" }
routes:
  - { from: access, prefix: 0044, to: leeds }
`;

function fileOf(content: string | Buffer) {
  const file = join(scratchFolder(), 'revgate.yaml');
  writeFileSync(file, content);
  return file;
}

const load = (content: string | Buffer, env = {}) => loadConfig(fileOf(content), env);

describe('the configuration', () => {
  test('has its defaults, keeps leading zeros, and takes paths from the file’s folder', () => {
    const file = fileOf(`${BASE}subscribers: tables/users.csv\ntariffs:\n`);
    expect(loadConfig(file, {})).toMatchObject({
      node: { pointCode: 4177, networkIndicator: 2 },
      dataDir: join(dirname(file), 'data'),
      subscribers: join(dirname(file), 'tables/users.csv'),
      tariffs: null,
      trunks: [{ link: ['stp'], resetOnStart: true, cics: expect.arrayContaining([15, 17]) }],
      routes: [{ prefix: '0044' }],
      rev: { mode: 'transfer', timers: { callingReqActive: 30_000, userResponse: 25_000 } },
      isup: { timers: { t1: 15_000, t7: 20_000, t9: 90_000 } },
    });
  });

  test.for([
    ['a byte-order mark and CRLF', Buffer.from(`\ufeff${BASE.replaceAll('\n', '\r\n')}`)],
    ['UTF-16', Buffer.from(`\ufeff${BASE}`, 'utf16le')],
    ['Windows-1252', Buffer.from(BASE, 'latin1')],
    [
      'other letter case',
      Buffer.from(BASE.replace('pointCode', 'PointCode').replace('tcp', 'TCP')),
    ],
    ['dots in a point code', Buffer.from(BASE.replace('2-10-1', '2.10.1'))],
  ] as const)('reads the same with %s', ([, content]) => {
    expect({ ...load(content), dataDir: '', itcc: null }).toEqual({
      ...load(BASE),
      dataDir: '',
      itcc: null,
    });
  });

  test('takes a mapping with no dash before it for a list of one', () => {
    const listed = BASE.replace('tcp,', 'sctp-udp, sctp: { rtoMin: 100ms },');
    expect(load(listed.replaceAll('  - ', '  '))).toMatchObject({
      links: load(listed).links,
      trunks: [{ name: 'leeds', link: ['stp'] }],
      routes: [{ prefix: '0044' }],
    });
  });

  test('merges an anchor’s keys with <<', () => {
    const text = BASE.replace('- { name: stp', '- &stp { name: stp').replace(
      'trunks:',
      '  - { <<: *stp, name: b }\ntrunks:',
    );
    expect(load(text).links).toMatchObject([{ name: 'stp' }, { name: 'b', role: 'asp' }]);
  });

  test('may be JSON', () => {
    expect(
      load(JSON.stringify({ node: { pointCode: 7 }, rev: { subscription: false } }, null, '\t')),
    ).toMatchObject({
      node: { pointCode: 7 },
      rev: { subscription: false },
    });
  });

  test('a variable overrides the file, and is blamed for its own fault', () => {
    const env = {
      REVGATE_NODE_POINT_CODE: '9',
      REVGATE_REV_TIMERS_USER_RESPONSE: '1,5s',
      REVGATE_REV_SUBSCRIPTION: 'false',
    };
    expect(load(BASE, env)).toMatchObject({
      node: { pointCode: 9 },
      rev: { subscription: false, timers: { userResponse: 1500 } },
    });
    expect(() => load(BASE, { REVGATE_REV_MODE: 'both' })).toThrow(
      /^REVGATE_REV_MODE: rev.mode must be/,
    );
  });

  test.for([
    [
      `${BASE}rev:\n  mdoe: transfer`,
      /line 9: rev.mdoe is not a known key; the keys here are mode/,
    ],
    [`${BASE}rev: { timers: { calledRequest: 30 } }`, /line 8: .* with its unit, .*not "30"/],
    [`${BASE}node: {}`, /line 8: Map keys must be unique/],
    [`${BASE}rev: transfer`, /line 8: rev must be a mapping/],
    [
      `${BASE}  - { from: access, prefix: "00 44", to: leeds }`,
      /line 8: routes\[1\] is a second route/,
    ],
    [
      `${BASE}  - { from: leeds, to: york }`,
      /routes\[1\].to must name one of access, leeds, not "york"/,
    ],
    [
      `${BASE}  - { from: access, to: leeds, charging: destination }`,
      /only for a route from a trunk to a trunk/,
    ],
    [BASE.replace('2-10-1', '16384'), /line 1: node.pointCode must be a point code/],
    [BASE.replace('1-15', '15-1'), /line 5: trunks\[0\].cics must be .*not "15-1, 17"/],
    [BASE.replace('link: stp', 'link: spt'), /line 5: trunks\[0\].link must name one of stp/],
    [BASE.replace('0044', '4.4208E+11'), /line 7: .*not "4.4208E\+11"/],
    [
      BASE.replace('routes:', '  - { name: b, link: stp, pointCode: 2, cics: 17 }\nroutes:'),
      /CIC 17, which trunk leeds has too/,
    ],
    ['node: { pointCode: 1 }\ntrunks: { a.b: c }', /line 2: trunks.a.b is not a known key/],
    ['node: { pointCode: 1 }\nlinks: { a: { b: c } }', /line 2: links.a is not a known key/],
    ['node: { pointCode: { a: { b: c } } }', /line 1: node.pointCode must be a single value/],
    [`${BASE}log: &all { level: *all }`, /line 8: \*all stands inside what it names/],
    [`${BASE}http: { { token: secret } }`, /line 8: a key must be a single word$/],
    ['', /node.pointCode is required/],
    ['- a list', /the configuration must be a mapping/],
  ] as const)('refuses what is wrong, with file, line and value (%#)', ([content, complaint]) => {
    expect(() => load(content)).toThrow(InputError);
    expect(() => load(content)).toThrow(complaint);
  });

  test.each([
    ['tariffs: tariffs.csv', 'tariffs are used with no node.countryCode'],
    ['itcc: { agreements: partners.csv }', 'itcc.refuseUnpriced is off'],
  ])('%s gets a warning', (keys, warning) => {
    const config = load(`${BASE}${keys}\nrev: { subscription: no }`);
    expect(warningsOf(config)).toEqual([expect.stringContaining(warning)]);
    const node = { ...config.node, countryCode: '44' };
    const itcc = { ...config.itcc, refuseUnpriced: true };
    expect(warningsOf({ ...config, node, itcc })).toEqual([]);
  });

  test('a node that only relays is not warned that it has no subscribers', () => {
    const relay = `${BASE.split('trunks:')[0]}relay: { destinations: { pointCode: 3, link: stp } }`;
    expect(warningsOf(load(BASE)).join()).toContain('no subscribers file');
    expect(warningsOf(load(relay)).join()).not.toContain('no subscribers file');
  });

  test('a timer outside the standard’s range is only a warning', () => {
    const config = load(`${BASE}isup: { timers: { t7: 500ms } }\nrev: { subscription: no }`);
    expect(warningsOf(config)).toEqual([
      "isup.timers.t7 is 500ms, below 20s and outside Q.764's range",
    ]);
  });
});
