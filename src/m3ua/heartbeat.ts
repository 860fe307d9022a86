import type { Timer } from '../clock/clock.js';
import type { Channel } from './channel.js';

/** RFC 4666 4.3.4.6: any message shows that the peer lives, and 2 T(beat) without one that it does not. */
export class Heartbeat {
  private silentPeriods = 0;
  private timer: Timer | null = null;

  constructor(private readonly channel: Channel) {}

  start(): void {
    const { clock, settings } = this.channel.link;
    if (settings.timers.beat !== null)
      this.timer = clock.after(settings.timers.beat, () => this.tick());
  }

  heard(): void {
    this.silentPeriods = -1;
  }

  stop(): void {
    this.timer?.stop();
  }

  private tick(): void {
    if (++this.silentPeriods >= 2) return this.channel.association.abort('no answer to BEAT');
    this.start();
    this.channel.send({ type: 'BEAT' });
  }
}
