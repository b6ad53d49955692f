import type { TimerTask, Timers } from './timers';

export interface LazyTask extends TimerTask {
  /** Its index among the tasks that are kept back, or -1. */
  keptAt: number;
}

/**
 * For tasks of which most are deleted long before their time, as the clock's are in a replay. They are kept back in a
 * plain list, which costs next to nothing, and only join the queue when the first of them is due.
 */
export class LazyTimers implements TimerTask {
  slot = -1;
  readonly order = -1;
  private kept: LazyTask[] = [];
  private times: number[] = [];

  constructor(private readonly timers: Timers) {}

  set(task: LazyTask, time: number): void {
    const { timers } = this;
    if (task.slot >= 0) return timers.set(task, time);
    if (task.keptAt < 0) task.keptAt = this.kept.push(task) - 1;
    this.times[task.keptAt] = time;
    if (this.slot < 0 || time < timers.timeOf(this)) timers.set(this, time);
  }

  delete(task: LazyTask): void {
    const { kept, times } = this;
    const index = task.keptAt;
    if (index < 0) return this.timers.delete(task);
    const last = kept.pop()!;
    const time = times.pop()!;
    if (last !== task) {
      kept[index] = last;
      times[index] = time;
      last.keptAt = index;
    }
    task.keptAt = -1;
    if (!kept.length) this.release();
  }

  run(): void {
    this.release();
  }

  private release(): void {
    const { kept, times } = this;
    this.kept = [];
    this.times = [];
    this.timers.delete(this);
    kept.forEach((task, index) => {
      task.keptAt = -1;
      this.timers.set(task, times[index]);
    });
  }
}
