import { SystemClock } from '../clock/system.js';
import type { Logger } from '../log/logger.js';
import type { Driver, DriverUser } from './driver.js';
import type { TransportSettings } from './settings.js';
import { Supervisor } from './supervisor.js';
import { openTcp } from './tcp/driver.js';
import type { Transport } from './transport.js';

export function createTransport(settings: TransportSettings, log: Logger): Transport {
  const open = async (user: DriverUser): Promise<Driver> => {
    if (settings.kind === 'tcp') return openTcp(settings, user);
    throw new Error(`this build has no ${settings.kind} transport; use tcp`);
  };
  return new Supervisor(settings, open, new SystemClock(), log);
}
