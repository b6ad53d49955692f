import { insert, remove, seek } from '../collections/splay-tree';
import type { Context } from '../core/operator';
import type { TimeKind } from '../model/window';
import type { ObjectColumn, KeyRows } from './key-rows';
import { MainTimers } from './main-timers';
import { rankOf, Timer } from './timer';

/**
 * Timers by key, saved with the operator. A key has at most one for a kind and time, and those that fall together run
 * in the order in which they were set. Call `settle` for a row after a timer of it has run or been deleted.
 */
export class KeyedTimers {
  private readonly main: MainTimers;
  /** For each key, the root of the tree of its other timers. */
  private readonly trees: ObjectColumn<Timer>;
  /** Those, in a checkpoint. */
  private readonly saved: Set<Timer> | undefined;
  private order = 0;

  constructor(
    private readonly context: Context,
    private readonly rows: KeyRows,
    private readonly onTimer: (row: number, kind: TimeKind, time: number) => void,
  ) {
    const restore = (key: unknown, kind: TimeKind, time: number, order: number, due: number) => {
      this.order = Math.max(this.order, order);
      this.add(rows.rowOf(key), kind, time, order, due);
    };
    this.trees = rows.objectColumn();
    this.main = new MainTimers(
      context,
      rows,
      (key, time, order) => restore(key, 'event', time, order, time),
      (row, time) => onTimer(row, 'event', time),
    );
    this.saved = context.state?.set('timers', {
      idOf: ({ order }) => order,
      toRow: (timer: Timer) => {
        const { id, kind, time, order } = timer;
        return {
          key: rows.keys.at[rows.find(id)!],
          kind,
          time,
          order,
          due: context.timers[kind].timeOf(timer),
        };
      },
      restore: ({ key, kind, time, order, due }) => restore(key, kind, time, order, due),
    });
  }

  /** The system's clock, in which processing timers are named. Setting it back later does not lengthen their waits. */
  now(): number {
    return this.context.now() - this.context.clockError;
  }

  set(row: number, kind: TimeKind, time: number): void {
    if ((kind === 'event' && this.main.has(row, time)) || this.findInTree(row, kind, time)) return;
    this.add(row, kind, time, ++this.order, kind === 'event' ? time : time + this.context.now() - this.now());
  }

  delete(row: number, kind: TimeKind, time: number): void {
    if (kind === 'event' && this.main.has(row, time)) return this.main.delete(row);
    const timer = this.findInTree(row, kind, time);
    if (timer) this.removeFromTree(row, timer);
  }

  settle(row: number): void {
    this.main.settle(row);
  }

  private add(row: number, kind: TimeKind, time: number, order: number, due: number): void {
    if (kind === 'event' && this.main.hasRoomFor(row, time)) this.main.set(row, time, order);
    else this.addToTree(row, new Timer(this.onDue, this.rows.ids.at[row], kind, time, order), due);
  }

  private findInTree(row: number, kind: TimeKind, time: number): Timer | undefined {
    const root = this.trees.at[row];
    if (!root) return;
    const timer = (this.trees.at[row] = seek(root, time, rankOf(kind)));
    return timer.time === time && timer.kind === kind ? timer : undefined;
  }

  private addToTree(row: number, timer: Timer, due: number): void {
    this.rows.hold(row);
    this.trees.at[row] = insert(this.trees.at[row], timer);
    this.context.timers[timer.kind].set(timer, due);
    this.saved?.add(timer);
  }

  private removeFromTree(row: number, timer: Timer): void {
    this.trees.at[row] = remove(this.trees.at[row]!, timer);
    this.context.timers[timer.kind].delete(timer);
    this.saved?.delete(timer);
    this.rows.release(row);
  }

  private readonly onDue = (timer: Timer): void => {
    const row = this.rows.find(timer.id)!;
    this.removeFromTree(row, timer);
    this.onTimer(row, timer.kind, timer.time);
  };
}
