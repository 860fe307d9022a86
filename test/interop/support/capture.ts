import { join } from 'node:path';
import type { Host } from './program.js';

/** Captures what a pcap filter matches on a host. The function it gives stops, and names the file. */
export async function startCapture(host: Host, filter = 'sctp') {
  const file = join(host.folder, `${crypto.randomUUID()}.pcap`);
  const options = ['-i', 'any', '-Z', 'root', '--immediate-mode', '-s', '4096', '-B', '16384'];
  const tcpdump = host.start(['tcpdump', ...options, '-w', file, filter]);
  await tcpdump.prints(/listening on/);
  return async () => {
    await tcpdump.kill('SIGTERM');
    return file;
  };
}
