import type { SchedulerLike, Subscription } from 'rxjs';
import { newBatch, type Batch } from './batch';

export interface BatcherSettings {
  readonly size: number;
  readonly wait: number;
  readonly maxBytes: number;
  readonly scheduler: SchedulerLike;
}

interface Keeper {
  /** Stores the next event of a batch, and tells whether that worked. */
  store(batch: Batch, json: string): boolean;
  closed(batch: Batch): void;
}

const utf8 = /* @__PURE__ */ new TextEncoder();

/** Fills one batch at a time, and closes it at a size, after a wait or at a number of bytes. */
export class Batcher {
  readonly #settings: BatcherSettings;
  readonly #keeper: Keeper;
  #open: { batch: Batch; bytes: number; dueAt: number; timer: Subscription } | undefined;
  #lastOpenedAt = 0;

  constructor(settings: BatcherSettings, keeper: Keeper) {
    this.#settings = settings;
    this.#keeper = keeper;
  }

  add(json: string): void {
    const { size, maxBytes, scheduler } = this.#settings;
    // In a JSON array each event brings a comma or the closing bracket.
    const bytes = utf8.encode(json).length + 1;
    // A timer may be late, and past its wait a batch may have been taken over.
    while (this.#open && (this.#open.bytes + bytes > maxBytes || scheduler.now() > this.#open.dueAt))
      this.close();

    const open = (this.#open ??= this.#begin());
    const { batch } = open;
    if (batch.stored && !this.#keeper.store(batch, json)) {
      // A batch that is stored in part could go out twice under one id, with different events.
      if (batch.events.length > 0) {
        this.close();
        return this.add(json);
      }
      batch.stored = false;
    }
    batch.events.push(json);
    open.bytes += bytes;
    if (batch.events.length >= size || open.bytes >= maxBytes) this.close();
  }

  get count(): number {
    return this.#open?.batch.events.length ?? 0;
  }

  close(): void {
    const batch = this.take();
    if (batch) this.#keeper.closed(batch);
  }

  /** Gives up the open batch, if there is one. */
  take(): Batch | undefined {
    const open = this.#open;
    this.#open = undefined;
    open?.timer.unsubscribe();
    return open?.batch;
  }

  #begin() {
    const { wait, scheduler } = this.#settings;
    this.#lastOpenedAt = Math.max(scheduler.now(), this.#lastOpenedAt + 1);
    const batch = newBatch(this.#lastOpenedAt);
    const timer = scheduler.schedule(() => this.close(), wait);
    return { batch, bytes: '['.length, dueAt: scheduler.now() + wait, timer };
  }
}
