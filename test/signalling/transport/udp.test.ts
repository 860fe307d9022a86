import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { networkInterfaces } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { systemError } from '../../../src/base/errors.js';
import { DatagramSocket } from '../../../src/signalling/transport/userspace/datagram.js';
import { openPortableCarrier } from '../../../src/signalling/transport/userspace/udp.js';
import { hex } from '../../support/outside.js';
import { freePort, numbered, started, until } from './support.js';

const transport = 'sctp-udp';
const HAS_IPV6 = networkInterfaces().lo?.some(({ family }) => family === 'IPv6');

/** A peer's own UDP port. Like a kernel's SCTP, it hears only the address that it writes to. */
async function portTo(host: string, port: number) {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  await once(socket, 'listening');
  let client: { port: number } | undefined;
  const outer = createSocket('udp4').on('error', () => {});
  outer.connect(port, host);
  await once(outer, 'connect');
  socket.on('message', (packet, from) => {
    client = from;
    outer.send(packet);
  });
  outer.on('message', (packet) => socket.send(packet, client!.port, '127.0.0.1'));
  let open = true;
  const vanish = () => {
    if (open) for (const each of [socket, outer]) each.close();
    open = false;
  };
  onTestFinished(vanish);
  return { connect: `127.0.0.1:${socket.address().port}`, vanish };
}

describe.runIf(process.platform === 'linux').each(['0.0.0.0', ...(HAS_IPV6 ? ['[::]'] : [])])(
  'a listener on %s',
  (any) => {
    /** With heartbeats this rare, only what the test does can show a peer to be gone. */
    async function listener() {
      const port = await freePort(transport);
      const keys = { listen: `${any}:${port}`, allow: '127.0.0.0/8', sctp: { heartbeat: '1h' } };
      const server = await started({ transport, ...keys });
      async function join(host = '127.0.0.1') {
        const { connect, vanish } = await portTo(host, port);
        const client = await started({ transport, connect });
        await until(() => client.ups[0]);
        return Object.assign(client, { vanish });
      }
      return { server, join };
    }

    test('answers each peer from the address that the peer wrote to', async () => {
      const { server, join } = await listener();
      const clients = [await join('127.0.0.2'), await join('127.0.0.3')];
      for (const association of server.ups) association.send(0, numbered(1));
      await until(() => clients.every(({ messages }) => messages.length === 1));
      expect(server.downs).toEqual([]);
    });

    test('RFC 6951 5.5: gives up a closed port at its first message, and no other peer', async () => {
      const { server, join } = await listener();
      const [gone, staying] = [await join(), await join()];
      gone.vanish();
      for (const association of server.ups) association.send(0, numbered(1));
      await until(() => server.downs[0] && staying.messages[0]);
      expect(server.downs).toEqual([{ reason: "the peer's port is closed", givenUp: 1 }]);
    });

    test('drops the old association of a host that comes back on another port', async () => {
      const { server, join } = await listener();
      (await join()).vanish();
      await join();
      expect(server.downs).toEqual([{ reason: "the peer's port is closed", givenUp: 0 }]);
    });
  },
);

test.runIf(process.platform === 'linux').each([
  ['ECONNREFUSED', []],
  ['ENETUNREACH', ['ENETUNREACH']],
])('a send that keeps failing with %s is held against its peer as %j', async (code, codes) => {
  const send = () => {
    throw systemError('sendmsg', code);
  };
  const socket = new DatagramSocket({ setOption() {}, watch() {}, send } as never, 4);
  const bounced = vi.fn();
  socket.listen({ receive() {}, bounced });
  socket.send({ host: '127.0.0.1', port: 9899 }, hex('0102'));
  await setImmediate();
  expect(bounced.mock.calls.map((call) => call[2])).toEqual(codes);
});

test('the portable carrier carries datagrams both ways', async () => {
  const carrier = await openPortableCarrier({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => carrier.close());
  carrier.listen({ receive: (route, packet) => carrier.send(route, packet), bounced() {} });
  const peer = createSocket('udp4');
  onTestFinished(() => void peer.close());
  peer.send(hex('0102'), carrier.port, '127.0.0.1');
  expect((await once(peer, 'message'))[0]).toEqual(hex('0102'));
});
