import type { Context } from '../core/operator';
import type { Table } from '../state/state';
import type { InputProgress } from './input-progress';
import { FIRST } from './ranks';
import { SortedRun, type Held } from './sorted-run';

/** How many runs take elements at one time, each for a stretch of time. A power of two. */
const OPEN_RUNS = 256;

/**
 * Holds elements until the watermark reaches them, and hands them on by timestamp, then by rank, then by arrival. They
 * wait in short sorted runs, which the operator's timers merge. Any run would do for an element. But with neighbours in
 * time, a run hands on many in a row, for one turn in the queue.
 */
export class TimeOrder {
  private readonly table: Table<Held> | undefined;
  private readonly openRuns = new Array<SortedRun | undefined>(OPEN_RUNS);
  private stretch = 1;
  private size = 0;
  private arrivals = 0;

  constructor(
    private readonly context: Context,
    private readonly progress: InputProgress,
    private readonly release: (held: Held) => void,
  ) {
    this.table = context.state?.table('held', {
      size: () => this.size,
      items: () =>
        context.timers.event.items.flatMap((task) => (task instanceof SortedRun ? task.all() : [])),
      idOf: ({ arrival }) => arrival,
      toRow: ({ value, timestamp, rank, arrival }: Held) => ({ value, timestamp, rank, arrival }),
      restore: ({ value, timestamp, rank, arrival }) => {
        this.arrivals = Math.max(this.arrivals, arrival);
        this.add({ value, timestamp, rank, arrival, next: undefined });
      },
    });
  }

  hold(value: unknown, timestamp: number, rank = FIRST): void {
    this.add({ value, timestamp, rank, arrival: ++this.arrivals, next: undefined });
  }

  private add(held: Held): void {
    const run = this.runFor(held.timestamp);
    run.insert(held);
    if (run.first === held) this.context.timers.event.set(run, held.timestamp);
    this.size++;
    this.table?.changed(held);
  }

  private runFor(timestamp: number): SortedRun {
    const span = this.progress.latest - this.progress.watermark;
    const covered = this.stretch * OPEN_RUNS;
    // A change mixes distant times in the runs, so it waits until the stretch is far off.
    if (span > covered || span < covered / 8) this.stretch = Math.ceil((2 * span) / OPEN_RUNS);
    const place = (timestamp / this.stretch) & (OPEN_RUNS - 1);
    const run = this.openRuns[place];
    return run && !run.isFull ? run : (this.openRuns[place] = new SortedRun(this.onDue));
  }

  private readonly onDue = (run: SortedRun): void => {
    do {
      const held = run.takeFirst();
      this.size--;
      this.table?.removed(held);
      this.release(held);
    } while (run.first && this.isNext(run.first));
    if (run.first) this.context.timers.event.set(run, run.first.timestamp);
  };

  /** Whether the timers would come straight back for it. */
  private isNext({ timestamp }: Held): boolean {
    const { context } = this;
    const isDueFirst = timestamp <= this.progress.watermark && timestamp < context.timers.event.earliest;
    return isDueFirst && !context.closed && !context.isCrowded();
  }
}
