/** A place in the list of live calls, which a call keeps so that it can leave without a search. */
export interface Listed<Call> {
  readonly id: string;
  older: Call | undefined;
  newer: Call | undefined;
}

/**
 * The calls in progress, oldest first. They are in no Map until someone asks by id: a Map that
 * churns keeps its ended calls from the young collector, which cost a fifth of the top rate.
 */
export class LiveCalls<Call extends Listed<Call>> {
  size = 0;
  private oldest: Call | undefined;
  private newest: Call | undefined;
  private readonly byId = new Map<string, Call>();
  /** It and all that are newer are not in `byId`. */
  private unindexed: Call | undefined;

  add(call: Call): void {
    call.older = this.newest;
    if (this.newest) this.newest.newer = call;
    else this.oldest = call;
    this.newest = call;
    this.unindexed ??= call;
    this.size++;
  }

  /** The call must be in the list. */
  delete(call: Call): void {
    const { older, newer } = call;
    if (older) older.newer = newer;
    else this.oldest = newer;
    if (newer) newer.older = older;
    else this.newest = older;
    if (this.unindexed === call) this.unindexed = newer;
    call.older = call.newer = undefined;
    if (this.byId.size > 0) this.byId.delete(call.id);
    this.size--;
  }

  get(id: string): Call | undefined {
    for (let call = this.unindexed; call; call = call.newer) this.byId.set(call.id, call);
    this.unindexed = undefined;
    return this.byId.get(id);
  }

  /** No call may end while this is being read. */
  *values(): Generator<Call, void> {
    for (let call = this.oldest; call; call = call.newer) yield call;
  }
}
