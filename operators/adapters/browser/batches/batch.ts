/** Events that go out together, under one id. An event joins one batch when it comes, and never another. */
export interface Batch {
  readonly id: string;
  /** Each event as JSON. */
  readonly events: string[];
  /** Whether storage holds all of it. If not, storage holds none of it. */
  stored: boolean;
  /** The attempts that this page has made, and that failed. */
  failures: number;
  /** Ends the attempt that is under way. */
  attempt?: AbortController;
}

/** Why `sendInBatches` gave events up. */
export type DropReason = 'unserialisable' | 'rejected' | 'overflow' | 'stopped' | 'damaged';

/** What `onDrop` of `sendInBatches` is given. */
export interface DroppedEvents<T> {
  /** Empty if what was stored is `'damaged'`. */
  events: T[];
  reason: DropReason;
  /** What `JSON`, or the last call of `send`, threw. */
  error?: unknown;
}

export function eventsOf<T>(batch: Batch): T[] {
  return batch.events.map((json) => JSON.parse(json));
}
