import type { Queued } from '../collections/time-queue';
import { scramble } from '../model/hash';
import type { KeyId } from '../model/keys';
import type { TimeWindow } from '../model/window';
import { EMPTY, type Pane } from '../window/pane';
import type { OpenResult, ResultName } from './open-results';

/** An element of a roll-up that is kept by itself, since it or one before it can still change. */
export class Entry implements Queued, OpenResult<Entry> {
  slot = -1;
  name: ResultName | undefined = undefined;
  previous: Entry | undefined = undefined;
  next: Entry | undefined = undefined;
  /** Its place in its key's timeline, and the accumulator of all below it there, if that is known. */
  left: Entry | undefined = undefined;
  right: Entry | undefined = undefined;
  readonly priority: number;
  partial: unknown = EMPTY;
  /** Whether a partial accumulator may hold its value. */
  isInPartials = false;
  isAccumulator = false;
  /** Its pane, if it has only one and that cannot change. */
  panes: readonly Pane[] | undefined = undefined;

  constructor(
    readonly id: KeyId,
    readonly key: unknown,
    public value: unknown,
    readonly time: number,
    readonly order: number,
    /** As the assigner gave them. */
    readonly windows: readonly TimeWindow[],
  ) {
    this.priority = scramble(order) >>> 2;
  }
}
