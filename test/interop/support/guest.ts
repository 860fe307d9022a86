import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Network } from './network.js';
import { Program, type Host } from './program.js';

const BOOT = fileURLToPath(new URL('guest.sh', import.meta.url));
const SHELL_PORT = 7000;

function quoted(word: string) {
  return `'${word.replaceAll("'", `'\\''`)}'`;
}

/** Runs through a shell in the guest, which tells the process id first and the status last. */
class GuestProgram extends Program {
  readonly exited;
  private readonly pid;

  constructor(
    private readonly shellPort: number,
    command: string[],
  ) {
    super();
    const socket = connect(shellPort, '127.0.0.1').setEncoding('utf8');
    const words = command.map(quoted).join(' ');
    socket.write(`sh -c 'echo $$; exec "$@"' - ${words} </dev/null 2>&1; echo "status $?"; exit\n`);
    let pid: string | undefined;
    socket.on('error', () => {});
    socket.on('data', (text: string) => {
      this.output += text;
      if (pid) return;
      pid = /^\d+\n/.exec(this.output)?.[0];
      this.output = this.output.slice(pid?.length);
    });
    this.pid = () => pid?.trim();
    this.exited = new Promise<number | null>((resolve) => {
      socket.on('close', () => {
        const match = /status (\d+)\n$/.exec(this.output);
        this.output = this.output.slice(0, match?.index);
        pid = undefined;
        resolve(match && Number(match[1]) < 128 ? Number(match[1]) : null);
      });
    });
  }

  async kill(signal: NodeJS.Signals = 'SIGKILL') {
    const pid = this.pid();
    if (pid) {
      await new GuestProgram(this.shellPort, ['busybox', 'kill', '-s', signal.slice(3), pid])
        .exited;
    }
    return this.exited;
  }
}

/** A user-mode Linux kernel with SCTP, on a network's tap device. It ends with the network. */
export class Guest implements Host {
  readonly address = '192.0.2.2';
  readonly folder;
  readonly dataFolder = '/run';

  private constructor(
    private readonly network: Network,
    private readonly shellPort: number,
  ) {
    this.folder = network.folder;
  }

  static async boot(network: Network) {
    const script = join(network.folder, 'guest-main.sh');
    writeFileSync(
      script,
      `busybox nc -ll -p ${SHELL_PORT} -e /bin/sh &
      until ss -ltn | grep -q :${SHELL_PORT}; do sleep 0.1; done
      echo guest ready
      wait`,
    );
    const kernel = network.start([BOOT, script]);
    await kernel.prints(/guest ready/);
    return new Guest(network, await network.forward(SHELL_PORT, '192.0.2.2'));
  }

  start(command: string[]): Program {
    return new GuestProgram(this.shellPort, command);
  }

  shell(script: string) {
    return this.start(['sh', '-ec', script]).succeeds();
  }

  forward(port: number) {
    return this.network.forward(port, this.address);
  }
}
