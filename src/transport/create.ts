import type { Clock } from '../clock/clock.js';
import { SystemClock } from '../clock/system.js';
import type { Logger } from '../log/logger.js';
import type { Driver, DriverUser } from './driver.js';
import type { TransportSettings } from './settings.js';
import { Supervisor } from './supervisor.js';
import { openTcp } from './tcp/driver.js';
import type { Transport } from './transport.js';
import { openUserspace } from './userspace/driver.js';
import { openUdpCarrier } from './userspace/udp.js';

async function openDriver(
  settings: TransportSettings,
  user: DriverUser,
  clock: Clock,
): Promise<Driver> {
  switch (settings.kind) {
    case 'tcp':
      return openTcp(settings, user);
    case 'sctp-udp':
      return openUserspace(settings, user, clock, openUdpCarrier);
    default:
      throw new Error(`this build has no ${settings.kind} transport; use sctp-udp or tcp`);
  }
}

export function createTransport(settings: TransportSettings, log: Logger): Transport {
  const clock = new SystemClock();
  return new Supervisor(settings, (user) => openDriver(settings, user, clock), clock, log);
}
