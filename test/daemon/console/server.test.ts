import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { releaseCall } from '../../../src/exchange/access.js';
import { RecentMessages } from '../../../src/daemon/console/server/ladder/recent.js';
import { decodeMessage } from '../../../src/signalling/isup/codec.js';
import type { Transfer } from '../../../src/signalling/mtp/transfer.js';
import { SimulatedClock } from '../../support/clock.js';
import { jsonLines, revgate } from '../../support/cli.js';
import { nodeConfig, TestDaemon } from '../../support/daemon.js';
import { ACCEPTS, CALLER, chain, type Network, type Node } from '../../support/network.js';
import { freePort } from '../../signalling/transport/support.js';
import { one } from '../http/rig.js';

/** Shows a node's messages to a ring, as the daemon does. */
function tap(network: Network, node: Node) {
  const recent = new RecentMessages(network.clock, (iam) => node.exchange.senderOf(iam)?.id);
  const route = recent.tapped({ reachability: 'available', send() {}, watch() {} });
  network.delay = (sent) => (sent.opc === node.pointCode && route.send(sent), 10);
  const receive = node.receive.bind(node);
  node.receive = (transfer) => (recent.received(transfer), receive(transfer));
  const ladderOf = ({ id, cic, opc, seizedAt }: Node['records'][0]) =>
    recent
      .ofCall({ id, incoming: { peer: opc!, cic, at: Date.parse(seizedAt!) } })
      .map(({ sent, peer, data }) => `${decodeMessage(data).type}${sent ? '>' : '<'}${peer}`)
      .join(' ');
  return { recent, ladderOf };
}

describe('recent messages', () => {
  const ONE_CIRCUIT = { trunks: { 3: { cics: '1' } } };

  function transit(calls: number) {
    const { network, a, t } = chain({}, ONE_CIRCUIT);
    const tapped = tap(network, t);
    for (let count = 0; count < calls; count++) {
      const call = a.place(ACCEPTS);
      network.run(count === 0 ? 100 : 1);
      releaseCall(call);
      network.run(50);
    }
    return { ...tapped, records: t.records };
  }

  test("give both legs of a transit call, and nothing of the circuit's other calls", () => {
    const { ladderOf, records } = transit(2);
    expect(ladderOf(records[0]!)).toMatch(
      /^IAM<1 IAM>2 ACM<2 ACM>1 ANM<2 ANM>1 REL<1( RLC>1| REL>2){2} RLC<2$/,
    );
    expect(ladderOf(records[1]!)).toMatch(/^IAM<1 IAM>2 REL<1 /);
    expect(ladderOf(records[1]!).match(/IAM/g)).toHaveLength(2);
  });

  test.each([3, 64, 65, 272, 300])(
    'keep a message of %i octets, as far as MTP carries it',
    (size) => {
      const recent = new RecentMessages(new SimulatedClock(), () => 'id');
      const data = Buffer.from(
        Array.from({ length: size }, (_, index) => (index === 2 ? 1 : index)),
      );
      const route = recent.tapped({ reachability: 'available', watch() {}, send() {} });
      for (const dpc of [1, 2]) route.send({ dpc, data } as Transfer);
      expect(recent.ofCall({ id: 'id' }).map((seen) => seen.data)).toEqual(
        Array(2).fill(data.subarray(0, 272)),
      );
    },
  );

  test('are forgotten in time, and no size of message harms the others', () => {
    const { recent, ladderOf, records } = transit(1);
    const whole = ladderOf(records[0]!);
    const flood = (count: number, size: number) => {
      const transfer = { opc: 9, data: Buffer.alloc(size, 0xff) } as Transfer;
      for (let index = 0; index < count; index++) recent.received(transfer);
    };
    flood(10, 1);
    flood(32_768 - whole.split(' ').length, 4000);
    expect(ladderOf(records[0]!)).toBe(whole);
    flood(20, 5);
    expect(ladderOf(records[0]!)).toBe('');
  });
});

test("Japan's CICs 5 and 4101, which differ in the 13th bit, have a ladder each", async () => {
  const address = `127.0.0.1:${await freePort()}`;
  const start = (own: number, peer: number, end: object) => {
    const link = { role: 'ipsp', transport: 'tcp', variant: 'japan', ...end };
    const trunks = [{ name: 'trunk', link: 'link', pointCode: peer, cics: '5, 4101' }];
    return TestDaemon.start(nodeConfig(own, peer, link, { trunks }));
  };
  const nodes = [await start(2, 1, { listen: address }), await start(1, 2, { connect: address })];
  await Promise.all(nodes.map((node) => node.ready()));
  const cics = [5, 4101];
  for (const _ of cics) await nodes[1].post('/v1/calls', { calling: CALLER, called: ACCEPTS });
  for (const node of nodes) {
    for (const cic of cics) {
      const { id } = await node.call({ cic, state: 'answered' });
      const { rungs } = await node.get(`/console/ladder?id=${id}`);
      expect(rungs.map(({ name, way }) => `${name} ${way.split(', ')[1]}`)).toEqual(
        ['IAM', 'ACM', 'ANM'].map((name) => `${name} CIC ${cic}`),
      );
    }
  }
});

test("a relayed call has a ladder and a pcap from the relay's trace", async () => {
  const address = `127.0.0.1:${await freePort()}`;
  const codes = [1, 2];
  const relay = await TestDaemon.start({
    node: { pointCode: 9 },
    links: codes.map((code) => ({
      name: `to${code}`,
      transport: 'tcp',
      role: 'sg',
      listen: address,
      routingContext: code,
    })),
    relay: {
      records: true,
      destinations: codes.map((code) => ({ pointCode: code, link: `to${code}` })),
    },
    trace: { file: 'trace.pcap' },
  });
  const start = (own: number) => {
    const link = { role: 'asp', transport: 'tcp', connect: address, routingContext: own };
    const trunks = [{ name: 'trunk', link: 'link', pointCode: 3 - own, cics: '1' }];
    return TestDaemon.start(nodeConfig(own, 3 - own, link, { trunks }));
  };
  const nodes = await Promise.all(codes.map(start));
  await Promise.all(nodes.map((node) => node.ready()));
  const { body } = await nodes[0].post('/v1/calls', { calling: CALLER, called: ACCEPTS });
  await nodes[0].call({ state: 'answered' });
  await nodes[0].post(`/v1/calls/${body.id}/release`);
  const [{ id }] = await relay.records(1);

  const passing = async () =>
    (await relay.get(`/console/ladder?id=${id}`)).rungs
      .map(({ name, sent, way }) => `${name}${sent ? '>' : '<'}${way[3]}`)
      .toSorted();
  await expect
    .poll(passing, { timeout: 20_000 })
    .toEqual('ACM<2 ACM>1 ANM<2 ANM>1 IAM<1 IAM>2 REL<1 REL>2 RLC<2 RLC>1'.split(' '));
  const pcap = await fetch(`${relay.url}/console/pcap?id=${id}`);
  relay.write('call.pcap', Buffer.from(await pcap.arrayBuffer()));
  const { stdout } = revgate(['cdr', join(relay.folder, 'call.pcap')]);
  expect(jsonLines(stdout)).toMatchObject([{ called: ACCEPTS, cause: 16, missing: [] }]);
});

test('the page allows only its own files, and no other file is served', async () => {
  const { get } = await one();
  const { headers, body } = await get('/');
  expect(headers['content-security-policy']).toContain("default-src 'none'; script-src 'self'");
  const files = [...body.matchAll(/"(console\/[^"]+)"/g)].map(([, path]) => `/${path}`);
  expect(files).toContain('/console/main.js');
  for (const file of files) expect([file, (await get(file)).status]).toEqual([file, 200]);
  for (const file of ['..%2Ferrors.js', 'none.js', 'constructor']) {
    expect((await get(`/console/${file}`)).status).toBe(404);
  }
});
