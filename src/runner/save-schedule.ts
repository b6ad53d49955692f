import { MAX_DELAY } from '../core/clock';
import type { Cancellable, TimeSource } from '../model/time-source';

/** At most this many steps go by without a look at the clock. */
const MAX_STRIDE = 128;

/** Says when `every` has passed since the oldest unsaved change. */
export class SaveSchedule {
  hasChanges = false;
  private dueAt = Infinity;
  private alarm: Cancellable | undefined = undefined;
  private lastReading = 0;
  /** How many inputs may go by before `isOverdue` is asked again. */
  stride = 1;

  constructor(
    private readonly every: number,
    private readonly scheduler: TimeSource,
    private readonly onDue: () => void,
  ) {}

  noteChange(): void {
    if (this.hasChanges) return;
    this.hasChanges = true;
    this.dueAt = this.scheduler.now() + this.every;
    this.alarm = this.scheduler.schedule(() => this.onDue(), Math.min(this.every, MAX_DELAY));
  }

  /** A synchronous source starves the alarm, so the inputs ask. The faster they come, the less often. */
  isOverdue(): boolean {
    if (this.dueAt === Infinity) return false;
    const now = this.scheduler.now();
    this.stride =
      now === this.lastReading ? Math.min(this.stride + 1, MAX_STRIDE) : Math.ceil(this.stride / 2);
    if (now > this.lastReading + 2) this.stride = 1;
    this.lastReading = now;
    return now >= this.dueAt;
  }

  /** A snapshot has been taken, or none will be. */
  reset(): void {
    this.alarm?.unsubscribe();
    this.hasChanges = false;
    this.dueAt = Infinity;
  }
}
