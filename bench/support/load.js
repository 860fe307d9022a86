import { MAIN, Program } from './program.js';

/** `revgate load`, given its options without their dashes. */
export class Load extends Program {
  constructor(options, prefix = []) {
    const args = Object.entries(options).flatMap(([name, value]) =>
      value === true ? [`--${name}`] : [`--${name}`, String(value)],
    );
    super([...prefix, process.execPath, MAIN, 'load', ...args]);
  }

  /** From the latest progress line. */
  get progress() {
    const [, answered = 0, failed = 0] =
      [...this.stderr.matchAll(/(\d+) answered.* (\d+) failed/g)].at(-1) ?? [];
    return { answered: Number(answered), failed: Number(failed) };
  }

  /** The summary, whatever became of the calls. */
  async summary() {
    await this.exited;
    if (this.stdout === '') throw this.failure();
    return JSON.parse(this.stdout);
  }

  /** The summary of a run in which every call must complete. */
  async completed() {
    if ((await this.exited) !== 0) throw new Error(`${this.failure().message}${this.stdout}`);
    return this.summary();
  }

  /** Releases the held calls. */
  release() {
    this.child.kill('SIGINT');
    return this.completed();
  }
}
