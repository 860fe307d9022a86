import { Worker } from 'node:worker_threads';
import { messageOf } from '../errors.js';
import type { Batch, Outcome } from './batch.js';

export interface Writer {
  /** One batch at a time. `done` is called once, in a later turn. */
  write(batch: Batch, done: (outcome: Outcome) => void): void;
}

/** By way of dist/, so that the thread is also found when this file runs from source. */
const THREAD = new URL('../../dist/store/writer-thread.js', import.meta.url);

/** Commits off the message loop. A thread that dies fails its batch, and the next has a new one. */
export class ThreadWriter implements Writer {
  private worker: Worker | undefined;
  private done: ((outcome: Outcome) => void) | undefined;

  constructor(private readonly file: string) {
    this.worker = this.start();
  }

  write(batch: Batch, done: (outcome: Outcome) => void): void {
    this.done = done;
    try {
      this.worker ??= this.start();
      this.worker.postMessage(batch);
    } catch (error) {
      setImmediate(() => this.finish({ ok: false, reason: messageOf(error) }));
    }
  }

  async close(): Promise<void> {
    this.done = undefined;
    await this.worker?.terminate();
  }

  private start(): Worker {
    let reason = 'the writer thread ended';
    return new Worker(THREAD, { workerData: this.file })
      .on('message', (outcome: Outcome) => this.finish(outcome))
      .on('error', (error) => (reason = messageOf(error)))
      .on('exit', () => {
        this.worker = undefined;
        this.finish({ ok: false, reason });
      });
  }

  private finish(outcome: Outcome): void {
    const { done } = this;
    this.done = undefined;
    done?.(outcome);
  }
}
