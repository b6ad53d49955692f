import { keepElements } from '../aggregators/elements';
import { lookBackOf } from '../window/assigner';
import type { KeyId } from '../model/keys';
import type { TimeWindow, WindowResult } from '../model/window';
import type { KeyedWindow } from '../window/results';
import { shapeOf } from '../window/shape';
import type { StageContext } from '../window/stage-context';
import type { Visit } from '../window/strategy';
import { ClosedRows } from './closed-rows';
import type { Filler } from './filler';
import type { Present } from './present';
import { RowTable } from './row-table';
import type { AnyRow } from './rows';

/** Takes a window that may be shown. Its value is only worked out if it is. */
type Offer = (id: KeyId, key: unknown, window: TimeWindow, valueOf: () => unknown) => void;

/** The rows to show, and when time alone will next change them. */
interface Found {
  rows: RowTable<AnyRow>;
  /** By the present. */
  nextChange: number;
  /** By the watermark, which closes a row in event time. */
  nextClosing: number;
}

/** Finds the rows that a view is to show, wherever its stage keeps their windows. */
export class RowFinder {
  readonly placeOf: (window: TimeWindow) => number | string;
  readonly isTrailing: boolean;
  private readonly isInEventTime: boolean;
  private readonly closed: ClosedRows;
  /** The rows that were found last. Those that end at or before `unchangedThrough` still hold. */
  private last: RowTable<AnyRow> | undefined = undefined;
  private unchangedThrough = -Infinity;
  private lastNow = -Infinity;

  constructor(
    private readonly running: StageContext,
    private readonly present: Present,
    private readonly filler: Filler | undefined,
    private readonly keep: number,
  ) {
    const { assigner } = running.stage;
    this.placeOf = assigner.merges ? byStart : shapeOf(assigner) ? byEnd : byBounds;
    this.isTrailing = !assigner.merges && !!lookBackOf(assigner);
    this.isInEventTime = running.time.kind === 'event';
    this.closed = new ClosedRows(running.context.state, this.placeOf);
  }

  onElement(timestamp: number): void {
    if (timestamp < this.unchangedThrough) this.unchangedThrough = timestamp;
  }

  onFired({ id, key, window }: KeyedWindow, { value, replaces }: WindowResult<unknown, unknown>): void {
    const error = window.start - this.running.time.dated(window).start;
    const horizon = this.present.settled - this.keep;
    if (window.end > horizon) this.closed.set(id, key, window, value);
    for (const { start, end } of replaces) this.closed.delete(id, { start: start + error, end: end + error });
    this.closed.dropThrough(horizon);
  }

  find(hasEnded: boolean): Found {
    const { now } = this.present;
    const endedThrough = hasEnded ? Infinity : this.present.endedThrough;
    const rows = new RowTable<AnyRow>(this.placeOf);
    let nextChange = this.firstTimerAfter(now);
    let nextClosing = Infinity;
    if (now === -Infinity) return { rows, nextChange, nextClosing };
    // Rows that had left the view may come back.
    if (now < this.lastNow) this.unchangedThrough = -Infinity;
    this.lastNow = now;

    const offer: Offer = (id, key, window, valueOf) => {
      // Such a window ends a moment from now, always. What counts there is when an element drops out.
      const movesWithNow = this.isTrailing && window.end > now && endedThrough < Infinity;
      const open = movesWithNow || window.end - 1 > endedThrough;
      if (!open && window.end <= now - this.keep) return;
      if (window.start <= now) rows.set(id, window, { key, window, value: valueOf(), open });
      if (movesWithNow) return;
      if (open && this.isInEventTime) nextClosing = Math.min(nextClosing, window.end - 1);
      nextChange = Math.min(nextChange, this.nextChangeOf(window, open, now));
    };
    // A later offer of a window replaces an earlier one.
    const nextWindowAt = this.offerEmpty(offer);
    this.offerFired(offer);
    const dropsOutAt = this.offerUnfired(now, offer);

    // An element changes only the built-in windows that end after it, unless it merges them.
    if (this.isInEventTime && this.placeOf === byEnd) {
      this.last = rows;
      this.unchangedThrough = Math.min(now, endedThrough + 1);
    }
    return { rows, nextChange: Math.min(nextChange, nextWindowAt, dropsOutAt), nextClosing };
  }

  private offerEmpty(offer: Offer): number {
    const { aggregator = keepElements } = this.running.stage;
    const empty = () => aggregator.getResult(aggregator.createAccumulator() as never);
    return this.filler?.fill(this.present, (id, key, window) => offer(id, key, window, empty)) ?? Infinity;
  }

  private offerFired(offer: Offer): void {
    const { stage } = this.running;
    this.closed.dropThrough(this.present.settled - this.keep);
    for (const { id, key, window, value } of this.closed.byEnd.items) {
      // A session that a late element has made part of an open one has had no result to replace it yet.
      if (!stage.assigner.merges || !this.running.strategy.hasAbsorbed?.(id, window))
        offer(id, key, window, () => value);
    }
  }

  private offerUnfired(now: number, offer: Offer): number {
    const { unchangedThrough } = this;
    const { stage } = this.running;
    const { aggregator = keepElements } = stage;
    for (const [id, rows] of this.last?.byKey ?? []) {
      for (const { key, window, value } of rows.values()) {
        if (window.end <= unchangedThrough) offer(id, key, window, () => value);
      }
    }
    const visit: Visit = (id, key, window, contents) => {
      if (window.end > unchangedThrough)
        offer(id, key, window, () => aggregator.getResult(contents as never));
    };
    return this.running.strategy.peek(now, visit, unchangedThrough) ?? Infinity;
  }

  /** When a window comes into view, stops being current, or goes. */
  private nextChangeOf({ start, end }: TimeWindow, open: boolean, now: number): number {
    if (start > now) return start;
    if (end > now) return end;
    return open && this.isInEventTime ? Infinity : end + this.keep;
  }

  /** A strategy does not show all of the windows that lie ahead, as a leap's does. Their timer tells of them. */
  private firstTimerAfter(now: number): number {
    const { earliest } = this.running.time.timers;
    return this.isInEventTime && earliest > now ? earliest : Infinity;
  }
}

const byStart = ({ start }: TimeWindow) => start;
const byEnd = ({ end }: TimeWindow) => end;
const byBounds = ({ start, end }: TimeWindow) => `${start} ${end}`;
