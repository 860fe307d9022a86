import type { Journal } from '../charging/journal.js';

/** Writes that may wait for the disk before new calls are refused. */
const MAX_BACKLOG = 50_000;
/** A turn of the event loop that has taken this many calls, and this long, takes no more. */
const CALLS_PER_TURN = 1000;
const TURN_MS = 200;

/**
 * Says, as each new call asks, whether the node is behind. Messages that wait in the sockets are
 * all read in one turn, so a long turn full of calls means a long queue. Refusing the rest of them
 * is cheap, which empties the queue and lets the releases in it be served.
 */
export function overloadDetector(journal: Journal): () => boolean {
  let calls = 0;
  let began = 0;
  return () => {
    if (calls++ === 0) {
      began = performance.now();
      setImmediate(() => (calls = 0));
    }
    const behind = calls > CALLS_PER_TURN && performance.now() - began > TURN_MS;
    return behind || journal.backlog > MAX_BACKLOG;
  };
}
