import type { Journal } from '../charging/journal.js';

/** Writes that may wait for the disk before new calls are refused. */
const MAX_BACKLOG = 50_000;
/** A turn of the event loop that is offered more calls than this has found a queue. */
const FULL_TURN = 1000;
/** So long a run of full turns is overload, and not a burst or a cold start. */
const PATIENCE_MS = 1500;
/** In overload, each turn takes this many new calls. */
const QUOTA = 100;
/** How long the shedding goes on once the turns are no longer full. */
const RECOVERY_MS = 200;

/**
 * Says, as each new call asks, whether the node is behind. Messages that wait in the sockets are
 * all read in one turn, so turn after turn full of calls means a queue that is not going down.
 * Refusing is cheap, which empties the queue and lets the releases in it be served.
 */
export function overloadDetector(
  journal: Pick<Journal, 'backlog'>,
  now = (): number => performance.now(),
): () => boolean {
  let calls = 0;
  let began = 0;
  let ended = 0;
  let behindMs = 0;
  const endTurn = (): void => {
    ended = now();
    const change = calls > FULL_TURN ? ended - began : began - ended;
    behindMs = Math.min(PATIENCE_MS + RECOVERY_MS, behindMs + change);
    calls = 0;
  };
  return () => {
    if (calls++ === 0) {
      began = now();
      behindMs = Math.max(0, behindMs - (began - ended));
      setImmediate(endTurn);
    }
    if (journal.backlog > MAX_BACKLOG) return true;
    if (calls <= QUOTA) return false;
    return behindMs + (calls > FULL_TURN ? now() - began : 0) > PATIENCE_MS;
  };
}
