import type { TimeKind } from '../model/window';
import type { Context } from '../core/operator';
import type { TimerTask, Timers } from '../core/timers';

/** A task that may be put off while it waits. It stays where it is until it comes up there. */
export interface Deadline extends TimerTask {
  readonly deadline: number;
  shelf: Shelf | undefined;
  placeOnShelf: number;
}

export function isWaiting(task: Deadline): boolean {
  return task.slot >= 0 || task.shelf !== undefined;
}

/** Tasks that were put off to a time from `start` to before `end`, in no order. */
export class Shelf implements TimerTask {
  slot = -1;
  readonly order = -1;
  readonly tasks: Deadline[] = [];

  constructor(
    private readonly owner: Deadlines,
    readonly start: number,
    readonly end: number,
  ) {}

  run(): void {
    this.owner.onDue(this);
  }
}

/** A shorter way is not worth a shelf, and a longer one counts as this long. */
const MIN_DISTANCE = 64;
const MAX_DISTANCE = 0x4000_0000;

/**
 * A task that was put off once mostly is again, as a key's timeout is at each element. So it does not go back into
 * the queue, at logarithmic cost, but onto a shelf that is looked through shortly before its time.
 */
export class Deadlines {
  private readonly shelves = new Map<number, Shelf>();

  constructor(private readonly timers: Timers) {}

  set(task: Deadline, time: number): void {
    if (task.shelf) this.unshelve(task, task.shelf);
    this.timers.set(task, time);
  }

  delete(task: Deadline): void {
    if (task.shelf) this.unshelve(task, task.shelf);
    else this.timers.delete(task);
  }

  /** For a task that has come up at `now`, and whose deadline is later. */
  putOff(task: Deadline, now: number): void {
    const { deadline } = task;
    const distance = Math.min(deadline - now, MAX_DISTANCE);
    // A power of two, from an eighth to a quarter of the distance. So there are few shelves, however many tasks.
    const width = (2 ** 29) >> Math.clz32(distance);
    const start = Math.floor(deadline / width) * width;
    if (distance < MIN_DISTANCE || !Number.isSafeInteger(start)) return this.timers.set(task, deadline);
    task.shelf = this.shelves.get(start) ?? this.open(start, start + width);
    task.placeOnShelf = task.shelf.tasks.push(task) - 1;
  }

  onDue({ start, end, tasks }: Shelf): void {
    this.shelves.delete(start);
    for (const task of tasks) {
      task.shelf = undefined;
      if (task.deadline < end) this.timers.set(task, task.deadline);
      else this.putOff(task, start);
    }
  }

  private open(start: number, end: number): Shelf {
    const shelf = new Shelf(this, start, end);
    this.shelves.set(start, shelf);
    this.timers.set(shelf, start);
    return shelf;
  }

  private unshelve(task: Deadline, shelf: Shelf): void {
    const last = shelf.tasks.pop()!;
    if (last !== task) {
      shelf.tasks[task.placeOnShelf] = last;
      last.placeOnShelf = task.placeOnShelf;
    }
    task.shelf = undefined;
    if (shelf.tasks.length) return;
    this.shelves.delete(shelf.start);
    this.timers.delete(shelf);
  }
}

export function deadlinesOf({ timers }: Context): Record<TimeKind, Deadlines> {
  return { event: new Deadlines(timers.event), processing: new Deadlines(timers.processing) };
}
