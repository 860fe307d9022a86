import type { Registry } from 'prom-client';
import type { Clock } from '../clock/clock.js';
import type { LinkConfig, TraceConfig } from '../config/links.js';
import type { Logger } from '../log/logger.js';
import { describeLink, type LinkStatus } from '../m3ua/describe.js';
import { Link } from '../m3ua/link.js';
import type { Redact } from '../m3ua/redaction.js';
import { SignallingPoint } from '../m3ua/signalling-point.js';
import {
  messagePathHistogram,
  registerLinkMetrics,
  registerTraceMetrics,
} from '../metrics/m3ua.js';
import type { SignallingRoute, Transfer } from '../mtp/transfer.js';
import { createTransport } from '../transport/create.js';
import { formatAddress, type TransportKind } from '../transport/settings.js';
import { openTrace, traceTap } from './link-trace.js';

export interface SignallingOptions {
  readonly links: readonly LinkConfig[];
  readonly pointCode: number;
  readonly networkIndicator: number;
  readonly clock: Clock;
  readonly log: Logger;
  readonly registry: Registry;
  readonly trace?: TraceConfig;
  /** Applied to each transfer on its way into the trace. */
  readonly redact?: Redact;
}

export interface LinkRow extends LinkStatus {
  readonly transport: TransportKind;
  readonly mode: 'connect' | 'listen';
  readonly addresses: readonly string[];
}

export interface Signalling {
  /** At least one link can carry traffic. */
  readonly active: boolean;
  route(linkNames: readonly string[], dpc: number, si: number): SignallingRoute;
  /** Hears every transfer addressed to this node, of any user part. What it throws is counted. */
  onTransfer(listener: (transfer: Transfer) => void): void;
  start(): Promise<void>;
  stop(): Promise<void>;
  describe(): LinkRow[];
}

function rowOf(link: Link, { transport }: LinkConfig): LinkRow {
  const { kind, mode, addresses } = transport;
  return { ...describeLink(link), transport: kind, mode, addresses: addresses.map(formatAddress) };
}

/** Joins the configured links' transports, M3UA, the trace and the metrics. */
export function createSignalling(options: SignallingOptions): Signalling {
  const { pointCode, networkIndicator, clock, log, registry, trace, redact } = options;
  const listeners: ((transfer: Transfer) => void)[] = [];
  const messagePath = messagePathHistogram(registry);
  const deliver = (transfer: Transfer): void => {
    const began = clock.now();
    for (const listener of listeners) listener(transfer);
    messagePath.observe((clock.now() - began) / 1000);
  };

  const owns = (dpc: number): boolean => dpc === pointCode;
  const writer = trace ? openTrace(trace, log) : null;
  const links = options.links.map((config) => {
    const transport = createTransport(config.transport, log.child({ link: config.name }));
    const tap = writer && traceTap(writer, config.transport, clock, redact);
    const node = { pointCode, owns, networkIndicator, clock, log, tap, deliver };
    return { config, link: new Link(config, transport, node) };
  });
  const point = new SignallingPoint(links.map(({ link }) => link));
  registerLinkMetrics(registry, point.links);
  registerTraceMetrics(registry, () => writer?.dropped ?? 0);

  return {
    get active() {
      return point.active;
    },
    route: (linkNames, dpc, si) => point.route(linkNames, dpc, si),
    onTransfer: (listener) => void listeners.push(listener),
    start: () => point.start(),
    async stop() {
      await point.stop();
      await writer?.close();
    },
    describe: () => links.map(({ link, config }) => rowOf(link, config)),
  };
}
