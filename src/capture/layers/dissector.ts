import type { Frame } from '../frame.js';
import type { MsuSink } from '../msu.js';
import type { Tally } from '../tally.js';
import { Copies } from './copies.js';
import { Ip } from './ip.js';
import { enterIp } from './link.js';
import { Mtp2 } from './mtp2.js';
import { readMtp3 } from './mtp3.js';
import { isSctpInUdp, Sctp } from './sctp.js';
import { readSigtran } from './sigtran.js';
import { Tcp } from './tcp.js';

const Ss7LinkType = { mtp2WithHeader: 139, mtp2: 140, mtp3: 141 } as const;
const Protocol = { tcp: 6, udp: 17, sctp: 132 } as const;
const UDP_HEADER_LENGTH = 8;

/** Takes packets up through the layers, and gives each MTP message in them once. Never throws. */
export class Dissector {
  private readonly copies: Copies;
  private readonly mtp2: Mtp2;
  private readonly ip: Ip;
  private readonly sctp: Sctp;
  private readonly tcp: Tcp;

  constructor(
    private readonly tally: Tally,
    sink: MsuSink,
  ) {
    const copies = (this.copies = new Copies(tally, sink));
    const sigtran = (frame: Frame): void => readSigtran(frame, tally, copies);
    this.mtp2 = new Mtp2(tally, copies);
    this.ip = new Ip(tally, (protocol, frame) => this.transport(protocol, frame));
    this.sctp = new Sctp(tally, sigtran);
    this.tcp = new Tcp(tally, sigtran);
  }

  packet(linkType: number, frame: Frame): void {
    this.tally.packets++;
    if (Number.isNaN(frame.utcMs)) return this.tally.skip('no usable time stamp');
    if (linkType === Ss7LinkType.mtp2) return this.mtp2.read(frame);
    if (linkType === Ss7LinkType.mtp2WithHeader) return this.mtp2.readWithHeader(frame);
    if (linkType === Ss7LinkType.mtp3) return readMtp3(frame, this.tally, this.copies);
    if (enterIp(linkType, frame, this.tally)) this.ip.read(frame);
  }

  /** Gives up waiting for missing pieces. */
  end(): void {
    this.ip.end();
    this.sctp.end();
    this.tcp.end();
  }

  private transport(protocol: number, frame: Frame): void {
    if (protocol === Protocol.sctp) return this.sctp.read(frame);
    if (protocol === Protocol.tcp) return this.tcp.read(frame);
    if (protocol !== Protocol.udp) return this.tally.skip(`IP protocol ${protocol}`);
    frame.start += UDP_HEADER_LENGTH;
    if (frame.start > frame.end) return this.tally.broken(frame, 'UDP');
    if (isSctpInUdp(frame)) this.sctp.read(frame);
    else this.tally.skip('UDP without SCTP');
  }
}
