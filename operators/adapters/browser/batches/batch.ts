import { randomId } from '../random-id';

/** Seven days. */
export const DEFAULT_MAX_AGE = 604_800_000;

/** Events that go out together. An event joins one batch when it comes, and never another. */
export interface Batch {
  readonly id: string;
  readonly openedAt: number;
  /** Each event as JSON. */
  readonly events: string[];
  /**
   * The index at which each part starts that has yet to go. A batch is one part, `[0]`, unless the server has found
   * it too large. Its parts go in order.
   */
  readonly starts: number[];
  /** Whether storage holds all of it. If not, storage holds none of it. */
  stored: boolean;
  /** The attempts that this page has made at the next part, and that failed. */
  failures: number;
}

/** Why `sendInBatches` gave events up. */
export type DropReason = 'unserialisable' | 'rejected' | 'expired' | 'overflow' | 'stopped' | 'damaged';

/** What `onDrop` of `sendInBatches` is given. */
export interface DroppedEvents<T> {
  /** Empty if what was stored is `'damaged'`. */
  events: T[];
  reason: DropReason;
  /** What `JSON` threw, or what the last call of `send` threw or answered. */
  error?: unknown;
}

/** Ids sort by age, so that what is left behind goes out in order. */
export function newBatch(openedAt: number): Batch {
  const id = `${openedAt.toString(36).padStart(8, '0')}_${randomId()}`;
  return { id, openedAt, events: [], starts: [0], stored: true, failures: 0 };
}

/** An id without `_` is from version 0.1, which promised to send a batch at any age. */
export function timeInId(id: string): number | undefined {
  return id.includes('_') ? parseInt(id, 36) : undefined;
}

/** What one request carries. Its id depends on nothing but the batch and the range, so any page gives it the same. */
export function nextPart<T>({ id, events, starts }: Batch): { id: string; events: T[] } {
  const [start, end = events.length] = starts;
  return {
    id: end - start < events.length ? `${id}_${start}-${end}` : id,
    events: parse(events.slice(start, end)),
  };
}

export function unsentEvents<T>({ events, starts }: Batch): T[] {
  return parse(events.slice(starts[0]));
}

function parse<T>(events: string[]): T[] {
  return events.map((json) => JSON.parse(json));
}
