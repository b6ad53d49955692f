import { List } from '../../collections/list';
import type { TimerTask } from '../../core/timers';
import type { Fill } from '../results';

/** Windows of one key that have had the same history: those that end at `first`, at `last`, and every step between. */
export interface Run extends TimerTask {
  first: number;
  last: number;
  /** When the first was opened. A fraction tells apart the windows that one element opened. */
  order: number;
  firing: number;
  fill: Fill;
  /** Towards an early result. */
  progress: number | undefined;
}

/** What a list of runs needs from its keeper. */
export interface RunHooks {
  readonly step: number;
  /** The most windows that one element is in. */
  readonly overlap: number;
  /** Makes a run of new windows, which hold an unshown element. */
  open(first: number, last: number): Run;
  /** Makes a run like this one, of its windows from `first` on. */
  copyFrom(run: Run, first: number, order: number): Run;
  /** The run has got an element, and had no unshown one. */
  onUnshown(run: Run): void;
}

/** One key's open windows, as runs in the order of their ends. It costs the same at any overlap. */
export class WindowRuns {
  private readonly runs = new List<Run>();
  /** How many windows they stand for. */
  size = 0;
  /** How many runs have no unshown element. */
  private settled = 0;

  constructor(private readonly hooks: RunHooks) {}

  all(): Run[] {
    return this.runs.toArray();
  }

  /** Notes an element in the windows that end from `first` to `last`. */
  cover(first: number, last: number): void {
    const { runs, hooks } = this;
    const { step } = hooks;
    if (
      !this.settled &&
      runs.length &&
      this.size === this.sizeOf(runs.get(0).first, runs.get(runs.length - 1).last)
    ) {
      // With no gap and nothing shown, only the two edges can change.
      const from = runs.get(0).first;
      const to = runs.get(runs.length - 1).last;
      if (first < from) this.insert(0, hooks.open(first, Math.min(last, from - step)));
      if (last > to) this.insert(runs.length, hooks.open(Math.max(first, to + step), last));
      return;
    }
    for (let index = this.indexOf(first), end = first; end <= last; end = runs.get(index++).last + step) {
      const run: Run | undefined = runs.get(index);
      if (!run || run.first > end) {
        this.insert(index, hooks.open(end, Math.min(last, (run?.first ?? Infinity) - step)));
      } else if (run.fill !== 'unshown') {
        index = this.isolate(index, end, last);
        this.setFill(runs.get(index), 'unshown');
        hooks.onUnshown(runs.get(index));
      }
    }
  }

  /** Visits the windows that end from `first` to `last`, which must all be open, as runs that hold no others. */
  forEachWithin(first: number, last: number, visit: (run: Run) => void): void {
    for (let index = this.indexOf(first), end = first; end <= last; index++) {
      index = this.isolate(index, end, last);
      const run = this.runs.get(index);
      end = run.last + this.hooks.step;
      visit(run);
    }
  }

  /** The run with the window that ends at `end`. */
  find(end: number): Run | undefined {
    const run = this.runs.get(this.indexOf(end));
    return run?.first <= end ? run : undefined;
  }

  setFill(run: Run, fill: Fill): void {
    if (run.fill === 'unshown') this.settled++;
    run.fill = fill;
    if (fill === 'unshown') this.settled--;
  }

  insert(index: number, run: Run): void {
    this.runs.insert(index, run);
    this.size += this.sizeOf(run.first, run.last);
    if (run.fill !== 'unshown') this.settled++;
  }

  /** Takes the first window off a run. True if that was its last. */
  shorten(run: Run): boolean {
    this.size--;
    if (run.first < run.last) {
      run.order = this.orderOf(run, run.first + this.hooks.step);
      run.first += this.hooks.step;
      return false;
    }
    this.runs.remove(this.indexOf(run.last));
    if (run.fill !== 'unshown') this.settled--;
    return true;
  }

  /** The order of one window: a run's were opened one after the other. */
  orderOf(run: Run, end: number): number {
    return run.order + (end - run.first) / this.hooks.step / this.hooks.overlap / 4;
  }

  private sizeOf(first: number, last: number): number {
    return (last - first) / this.hooks.step + 1;
  }

  /** Splits the windows before `first` and after `last` off a run, and gives the index of what is left. */
  private isolate(index: number, first: number, last: number): number {
    if (this.runs.get(index).first < first) this.split(index++, first);
    if (this.runs.get(index).last > last) this.split(index, last + this.hooks.step);
    return index;
  }

  /** Makes the windows from `end` on a run of their own. */
  private split(index: number, end: number): void {
    const { step } = this.hooks;
    const run = this.runs.get(index);
    const later = this.hooks.copyFrom(run, end, this.orderOf(run, end));
    run.last = end - step;
    this.size -= this.sizeOf(later.first, later.last);
    this.insert(index + 1, later);
  }

  /** The index of the first run that reaches `end`. */
  private indexOf(end: number): number {
    let low = 0;
    let high = this.runs.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.runs.get(middle).last < end) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
