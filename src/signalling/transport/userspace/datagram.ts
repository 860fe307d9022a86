import { isIPv6 } from 'node:net';
import { codeOf } from '../../../base/errors.js';
import type { Address } from '../settings.js';
import type { CarrierUser } from './carrier.js';
import { CMSG_HEADER, errorName, Struct } from '../linux/libc.js';
import { decodeSockaddr, encodeSockaddr, SOCKADDR_SIZE } from '../linux/sockaddr.js';
import { INT, READS_PER_TURN, SOL_SOCKET, type NativeSocket } from '../linux/socket.js';

const SO_SNDBUF = 7;
const SO_RCVBUF = 8;
const BUFFER_SIZE = 1 << 20;
const MSG_ERRQUEUE = 0x2000;

/** Each family's options, and where its `in_pktinfo` has the interface. */
const FAMILIES = {
  4: { level: 0, wantPktinfo: 8, recverr: 11, indexAt: 0 },
  6: { level: 41, wantPktinfo: 49, recverr: 25, indexAt: 16 },
} as const;

const CMSG = new Struct(CMSG_HEADER);
/** Each piece of ancillary data starts on a multiple of a `size_t`. */
const CMSG_ALIGNMENT = new Struct({ length: CMSG_HEADER.length }).size;

/** What `sendmsg` needs to reach an address. */
interface Envelope {
  readonly name: Buffer;
  readonly control: Buffer | null;
}

/** Adds what Node's datagram sockets lack: the address that was written to, and ICMP errors. */
export class DatagramSocket {
  private readonly envelopes = new WeakMap<Address, Envelope>();
  /** Where each datagram's name and ancillary data are received. */
  private readonly label = Buffer.alloc(SOCKADDR_SIZE + 128);
  private readonly name = this.label.subarray(0, SOCKADDR_SIZE);
  private readonly control = this.label.subarray(SOCKADDR_SIZE);
  /** Datagrams come in runs from one sender. */
  private latest: { readonly label: Buffer; readonly from: Address } | null = null;
  private user: CarrierUser | null = null;

  constructor(
    private readonly socket: NativeSocket,
    private readonly family: 4 | 6,
  ) {
    const on = INT.encode({ value: 1 });
    const { level, wantPktinfo, recverr } = FAMILIES[family];
    socket.setOption(level, wantPktinfo, on);
    socket.setOption(level, recverr, on);
    // An IPv6 socket carries IPv4 too.
    if (family === 6) socket.setOption(FAMILIES[4].level, FAMILIES[4].recverr, on);
    for (const name of [SO_SNDBUF, SO_RCVBUF]) {
      socket.setOption(SOL_SOCKET, name, INT.encode({ value: BUFFER_SIZE }));
    }
  }

  listen(user: CarrierUser): void {
    this.user = user;
    this.socket.watch('read', (failed) => {
      this.listen(user);
      // Datagrams first: a peer's last words come before the news that it has gone.
      this.readDatagrams();
      if (failed) this.readErrors();
    });
  }

  send(to: Address, datagram: Buffer): void {
    const { name, control } = this.envelopes.get(to) ?? this.envelopeFor(to);
    for (const isLastTry of [false, true]) {
      try {
        this.socket.send(datagram, control, name);
        return;
      } catch (error) {
        // The first failure may be only the echo of an ICMP error, and about another peer.
        // A refusal is never anything else: the error queue says whose it is (RFC 6951 5.5).
        const code = codeOf(error);
        if (!isLastTry || code === 'ECONNREFUSED') continue;
        setImmediate(() => this.user?.bounced(to, datagram, code));
      }
    }
  }

  close(): void {
    this.user = null;
    this.socket.close();
  }

  private envelopeFor(to: Address): Envelope {
    const host = this.family === 6 && !isIPv6(to.host) ? `::ffff:${to.host}` : to.host;
    const envelope = { name: encodeSockaddr({ host, port: to.port }), control: null };
    this.envelopes.set(to, envelope);
    return envelope;
  }

  private readDatagrams(): void {
    for (let reads = 0; reads < READS_PER_TURN && this.user; reads++) {
      const datagram = this.read(0);
      if (datagram === null) return;
      if (datagram !== 'error') this.user.receive(this.sender(), datagram);
    }
  }

  private readErrors(): void {
    for (let reads = 0; reads < READS_PER_TURN && this.user; reads++) {
      const quote = this.read(MSG_ERRQUEUE);
      if (quote === null || quote === 'error') return;
      this.user.bounced(decodeSockaddr(this.name), quote, this.errorCode());
    }
  }

  /** An ICMP error also makes the next ordinary read fail, once. */
  private read(flags: number): Buffer | 'error' | null {
    try {
      return this.socket.receive(this.control, this.name, flags)?.octets ?? null;
    } catch {
      return 'error';
    }
  }

  /** What is sent to the result leaves from the address that this datagram came to. */
  private sender(): Address {
    if (this.latest?.label.equals(this.label)) return this.latest.from;
    const from = decodeSockaddr(this.name);
    // The packet information, handed back, sets the source. The interface is left to the routes.
    const control = Buffer.from(this.control.subarray(0, CMSG.decode(this.control).length));
    const indexAt = CMSG.size + FAMILIES[this.family].indexAt;
    control.subarray(indexAt, indexAt + INT.size).fill(0);
    this.envelopes.set(from, { name: Buffer.from(this.name), control });
    this.latest = { label: Buffer.from(this.label), from };
    return from;
  }

  /** `sock_extended_err` begins with the errno. Packet information may come before it. */
  private errorCode(): string {
    for (let rest = this.control; rest.length >= CMSG.size + INT.size;) {
      const { length, type } = CMSG.decode(rest);
      if (type === FAMILIES[this.family].recverr) {
        return errorName(INT.decode(rest.subarray(CMSG.size)).value);
      }
      if (length < CMSG.size) break;
      rest = rest.subarray(Math.ceil(length / CMSG_ALIGNMENT) * CMSG_ALIGNMENT);
    }
    return '';
  }
}
