import { countOneMore, outlastsFlush, type Pace, type TimerPace } from '../../triggers/pace';
import { firstProgress, nextDue } from '../progress';
import type { StageContext } from '../stage-context';
import type { Slice } from './slice';
import { Sweep } from './sweep';

type Fire = (slice: Slice, row: number) => void;

export type CreatePacer = (fire: Fire) => Pacer;

/** The rows of a slice that have been due at one time. Only `count` of them still are. */
interface DueRows {
  readonly rows: number[];
  readonly sweep: Sweep;
  count: number;
}

/** Fires a slice's rows at the pace of a trigger: at one pace before the window's end, and at another after it. */
export class Pacer {
  private readonly due = new Map<Slice, Map<number, DueRows>>();

  constructor(
    private readonly stage: StageContext,
    private readonly early: Pace | 'never',
    private readonly late: Pace | 'never',
    private readonly fire: Fire,
  ) {}

  /** The slice has got a row. A restored one may know its order. */
  onOpen(slice: Slice, order = ++this.stage.tally.sequence): void {
    slice.orders.push(order);
    slice.progress.push(undefined);
    if (this.paceOf(slice)?.by === 'count') slice.isWatched = true;
  }

  onElement(slice: Slice, row: number, timestamp: number): void {
    const pace = this.paceOf(slice);
    if (pace?.by === 'count') {
      slice.setProgress(row, countOneMore(pace, slice.progress[row]));
      if (!slice.progress[row]) this.fire(slice, row);
    } else if (pace && slice.progress[row] === undefined) {
      this.setProgress(slice, row, firstProgress(pace, this.stage, timestamp));
    }
  }

  onFlush(slice: Slice, row: number, keep: boolean): void {
    if (!outlastsFlush(this.paceOf(slice), keep)) this.setProgress(slice, row, undefined);
  }

  /** The window has ended or expired, and no progress counts any more. */
  reset(slice: Slice): void {
    for (const { sweep } of this.due.get(slice)?.values() ?? []) sweep.cancel();
    this.due.delete(slice);
    slice.progress.forEach((progress, row) => progress === undefined || slice.setProgress(row, undefined));
  }

  /** For a row that was saved with its progress or, as a pane, with its trigger's state. */
  restore(slice: Slice, row: number, progress: number | undefined, triggerState: unknown): void {
    this.setProgress(slice, row, progress ?? this.paceOf(slice)?.progressIn(triggerState));
  }

  private paceOf({ window }: Slice): Pace | undefined {
    const pace = this.stage.time.hasEnded(window) ? this.late : this.early;
    return pace === 'never' ? undefined : pace;
  }

  private setProgress(slice: Slice, row: number, progress: number | undefined): void {
    const pace = this.paceOf(slice);
    const before = slice.progress[row];
    slice.setProgress(row, progress);
    if (!pace || pace.by === 'count') return;
    if (before !== undefined) this.leave(slice, before);
    // The result at the window's end stands for one that the watermark would bring then or later.
    if (progress === undefined || (pace.by === 'event' && progress >= slice.window.end - 1)) return;
    const due = this.due.get(slice)?.get(progress) ?? this.schedule(slice, pace, progress);
    due.rows.push(row);
    due.count++;
  }

  private leave(slice: Slice, time: number): void {
    const byTime = this.due.get(slice);
    const due = byTime?.get(time);
    if (!due || --due.count) return;
    due.sweep.cancel();
    byTime!.delete(time);
  }

  private schedule(slice: Slice, pace: TimerPace, time: number): DueRows {
    const { context } = this.stage;
    const timers = context.timers[pace.by];
    const rows: number[] = [];
    const sweep = new Sweep(context, timers, slice, rows, (row) => {
      if (slice.progress[row] !== time) return;
      this.fire(slice, row);
      const isEmpty = slice.fillOf(row) === 'empty';
      this.setProgress(
        slice,
        row,
        this.stage.time.finishing ? undefined : nextDue(pace, this.stage, time, isEmpty),
      );
    });
    const due = { rows, sweep, count: 0 };
    timers.set(sweep, time);
    this.due.set(slice, (this.due.get(slice) ?? new Map()).set(time, due));
    return due;
  }
}
