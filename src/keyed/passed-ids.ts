import { NumberHeap } from '../collections/number-heap';
import type { Context } from '../core/operator';
import type { TimerTask, Timers } from '../core/timers';
import type { KeyId } from '../model/keys';
import type { TimeKind } from '../model/window';
import type { Table } from '../state/state';
import { IdLog } from './id-log';

const MAX_IDS = 50_000_000;
const MIN_ROOM = 64;
/** A row of a checkpoint is a page of the log, which changes no more once it is full. */
const PAGE = 128;

/**
 * The ids that have passed, saved with the operator. Each is forgotten when the timers are `reach` past its time. That
 * only moves `forgottenThrough`: the ids up to there are left behind when the log is next copied.
 */
export class PassedIds implements TimerTask {
  slot = -1;
  readonly order = 0;
  /** The latest time of an id that has been forgotten. */
  forgottenThrough = -Infinity;
  private log: IdLog;
  /** Of the ids that are remembered. */
  private readonly times = new NumberHeap();
  private readonly timers: Timers;
  /** Its items are the numbers of pages, which count on from one log to the next. */
  private readonly table: Table<number> | undefined;
  private firstPage = 0;

  constructor(
    { timers, state }: Context,
    kind: TimeKind,
    private readonly reach: number,
  ) {
    this.log = new IdLog(MIN_ROOM, reach);
    this.timers = timers[kind];
    state?.cell(
      `forgotten in ${kind} time`,
      () => this.forgottenThrough,
      (saved) => (this.forgottenThrough = saved),
    );
    this.table = state?.table(`passed in ${kind} time`, {
      size: () => this.pageCount,
      items: () => this.pages(),
      idOf: (page) => page,
      toRow: (page: number) => this.read(page),
      restore: ({ keyIds, times }) =>
        keyIds.forEach((id, i) => times[i] > this.forgottenThrough && this.add(id, times[i])),
    });
  }

  /** Whether the id has passed at most `reach` away from `time`. */
  has(id: KeyId, time: number): boolean {
    return this.log.has(id, time, this.forgottenThrough);
  }

  add(id: KeyId, time: number): void {
    if (this.times.size >= MAX_IDS)
      throw new RangeError(`Over ${MAX_IDS} ids in dedupe: use a shorter within, or several stages`);
    if (this.log.isFull) this.compact();
    if (time < this.times.least) this.timers.set(this, time + this.reach);
    this.times.add(time);
    this.log.add(id, time);
    this.table?.changed(this.firstPage + this.pageCount - 1);
  }

  run(now: number): void {
    const { times, reach } = this;
    for (; times.size && times.least + reach <= now; times.removeLeast()) this.forgottenThrough = times.least;
    if (times.size) this.timers.set(this, times.least + reach);
    if (this.log.ids.length > 2 * times.size + (times.size && MIN_ROOM)) this.compact();
  }

  private compact(): void {
    const { log, times } = this;
    // The pages stay as they are if the log only grows.
    const table = log.ids.length > times.size ? this.table : undefined;
    if (table) {
      for (const page of this.pages()) table.removed(page);
      this.firstPage += this.pageCount;
    }
    this.log = log.copy(Math.ceil(1.5 * times.size) + MIN_ROOM, this.forgottenThrough);
    if (table) for (const page of this.pages()) table.changed(page);
  }

  private get pageCount(): number {
    return Math.ceil(this.log.ids.length / PAGE);
  }

  private pages(): number[] {
    return Array.from({ length: this.pageCount }, (_, i) => this.firstPage + i);
  }

  private read(page: number): { keyIds: KeyId[]; times: number[] } {
    const start = (page - this.firstPage) * PAGE;
    const keyIds = this.log.ids.slice(start, start + PAGE);
    const times = Array.from(this.log.times.subarray(start, start + keyIds.length));
    const isKept = (_: unknown, i: number) => times[i] > this.forgottenThrough;
    return { keyIds: keyIds.filter(isKept), times: times.filter(isKept) };
  }
}
