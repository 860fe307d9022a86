import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Guest } from './guest.js';

export const STP_PORT = 2905;

/** One application server: a point code behind one link for each of `ports`. */
export interface StpPeer {
  name: string;
  pointCode: number;
  routingContext: number;
  /** Where its links come from: what the peer gives as `bind`. */
  host: string;
  ports: number[];
  trafficMode?: 'override' | 'loadshare';
}

function dotted(pointCode: number) {
  return `${pointCode >> 11}.${(pointCode >> 3) & 0xff}.${pointCode & 7}`;
}

function peerLines(stpHost: string, peer: StpPeer) {
  const { name, pointCode, routingContext, host, ports, trafficMode = 'override' } = peer;
  return [
    ...ports.flatMap((port) => [
      ` asp ${name}-${port} ${port} ${STP_PORT} m3ua`,
      `  local-ip ${stpHost}`,
      `  remote-ip ${host}`,
    ]),
    ` as ${name} m3ua`,
    ...ports.map((port) => `  asp ${name}-${port}`),
    `  traffic-mode ${trafficMode}`,
    `  routing-key ${routingContext} ${dotted(pointCode)}`,
  ];
}

export function stpConfiguration(stpHost: string, peers: StpPeer[]) {
  return [
    'cs7 instance 0',
    ...peers.flatMap((peer) => peerLines(stpHost, peer)),
    ' route-table system',
    ...peers.map(
      ({ name, pointCode }) => `  update route ${dotted(pointCode)} 7.255.7 linkset ${name}`,
    ),
    ` listen m3ua ${STP_PORT}`,
    `  local-ip ${stpHost}`,
    '',
  ].join('\n');
}

/** Starts osmo-stp on the guest's address, and waits until it listens. */
export async function startStp(guest: Guest, peers: StpPeer[]) {
  const file = join(guest.folder, `osmo-stp-${crypto.randomUUID()}.cfg`);
  const logging = 'log stderr\n logging color 0\n logging level set-all notice\n';
  writeFileSync(file, logging + stpConfiguration(guest.address, peers));
  const stp = guest.start(['osmo-stp', '-c', file]);
  const listening = `until grep -qw ${STP_PORT} /proc/net/sctp/eps; do sleep 0.1; done`;
  await Promise.race([guest.shell(listening), stp.succeeds()]);
  return stp;
}
