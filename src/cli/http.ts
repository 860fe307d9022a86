import type { AddressInfo } from 'node:net';
import type { Registry } from 'prom-client';
import { messageOf } from '../errors.js';
import type { Exchange } from '../exchange/exchange.js';
import type { RecentMessages } from '../http/console/recent.js';
import { registerCallRoutes } from '../http/routes/calls.js';
import { registerHealthRoutes } from '../http/routes/health.js';
import { registerRecordRoutes, type Records } from '../http/routes/records.js';
import { registerRevRoutes } from '../http/routes/rev.js';
import { createServer } from '../http/server.js';
import type { HttpSettings } from '../http/settings.js';
import type { Logger } from '../log/logger.js';
import { formatAddress } from '../transport/settings.js';
import type { Signalling } from './signalling.js';

export interface HttpOptions {
  readonly settings: HttpSettings;
  readonly exchange: Exchange;
  readonly signalling: Pick<Signalling, 'active' | 'describe'>;
  readonly records: Records;
  readonly recent: RecentMessages;
  readonly registry: Registry;
  readonly log: Logger;
}

export interface Http {
  readonly url: string;
  close(): Promise<void>;
}

/** Start it before the links, so that it hears every event. */
export async function startHttp(options: HttpOptions): Promise<Http> {
  const { settings, exchange, records, log } = options;
  const app = createServer(settings, log);
  registerCallRoutes(app, exchange);
  registerRevRoutes(app, exchange);
  registerRecordRoutes(app, records);
  registerHealthRoutes(app, options);
  await app.ready();
  try {
    await app.listen({ ...settings.listen });
  } catch (error) {
    const address = formatAddress(settings.listen);
    throw new Error(`http.listen: cannot listen on ${address}: ${messageOf(error)}`, {
      cause: error,
    });
  }
  const { port } = app.server.address() as AddressInfo;
  return { url: `http://${formatAddress({ ...settings.listen, port })}`, close: () => app.close() };
}
