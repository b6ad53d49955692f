import type { AnyAggregator } from '../../aggregators/aggregator';
import { addAll, keepElements, listElements, type ElementTree } from '../../aggregators/elements';
import type { Engine } from '../engine';
import type { Slices } from '../extension';
import { Pane, type Task } from '../pane';
import type { KeyId } from '../../model/keys';
import { checkRoomForKey, checkWindowsPerElement } from '../../model/limits';
import { TimeQueue, type Queued } from '../../collections/time-queue';
import type { TimeWindow } from '../../model/window';
import { SliceQueue, type Part } from './slice-queue';

/** An element that time has not reached yet. */
export interface Waiting extends Queued, Part {
  readonly id: KeyId;
  readonly key: unknown;
}

/** A key's elements that time has reached. */
interface History extends Queued {
  readonly id: KeyId;
  readonly key: unknown;
  readonly queue: SliceQueue;
}

export function trailingWindow(time: number, size: number): TimeWindow {
  return { start: time - size + 1, end: time + 1 };
}

/** Trailing windows are made by some elements and hold others, so each key keeps a history to fill them from. */
export class TrailingSlices implements Slices, Task {
  slot = -1;
  readonly order = -1;
  readonly waiting = new TimeQueue<Waiting>();
  readonly histories = new Map<KeyId, History>();
  // Apart from the engine's queue, which each window passes through and which so stays short.
  private readonly byExpiry = new TimeQueue<History>();
  private readonly sweeper: Task = { slot: -1, order: 0, run: (now) => this.sweep(now) };
  /** A function that cannot share work gets each window's elements replayed. */
  readonly partials: AnyAggregator;

  constructor(
    private readonly engine: Engine,
    private readonly size: number,
  ) {
    this.partials = engine.store.merge && engine.store.commutative ? engine.store : keepElements;
  }

  add(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): boolean {
    const { engine, partials, size } = this;
    const { sequence, panes } = engine;
    if (time + engine.lateness <= engine.passed) return false;
    const partial = partials.add(partials.createAccumulator(), value, timestamp, sequence);
    const part: Waiting = { slot: -1, id, key, time, partial, order: sequence };
    if (time <= engine.passed || engine.stage.trigger || engine.stage.assigner.defaultTrigger)
      this.openNow(part);
    else this.wait(part);

    // Windows that are panes already take the element themselves.
    let pane = panes.size ? panes.seek(id, time + 1, -Infinity) : undefined;
    for (let count = 1; pane && pane.window.end <= time + size; count++) {
      checkWindowsPerElement(count);
      engine.addTo(pane.window, id, key, value, timestamp, sequence);
      pane = panes.seek(id, pane.window.end + 1, -Infinity);
    }
    return true;
  }

  wait(part: Waiting): void {
    if (part.time < this.waiting.earliest) this.engine.queue.set(this, part.time);
    this.waiting.set(part, part.time);
  }

  readonly remember = (part: Waiting): SliceQueue => {
    const queue = this.queueOf(part);
    queue.insert(part);
    return queue;
  };

  run(time: number): void {
    const { waiting, engine } = this;
    const due = [this.takeFirst()];
    while (waiting.earliest <= time) due.push(this.takeFirst());
    this.handOver(due, this.remember);
    if (waiting.items.length) engine.queue.set(this, waiting.earliest);
  }

  /** Later windows still need the elements, so this works on copies of the histories. */
  release(): void {
    const { partials } = this;
    const copies = new Map<KeyId, SliceQueue>();
    const copy = (part: Part): Part => ({
      ...part,
      partial: partials.merge!(partials.createAccumulator(), part.partial),
    });
    const rememberInCopy = (part: Waiting) => {
      const { id } = part;
      let queue = copies.get(id);
      if (!queue) {
        copies.set(id, (queue = new SliceQueue(partials)));
        for (const old of this.histories.get(id)?.queue.parts() ?? []) queue.insert(copy(old));
      }
      queue.insert(copy(part));
      return queue;
    };
    const all = [...this.waiting.items].sort((a, b) => a.time - b.time || a.order - b.order);
    for (let from = 0, to = 0; from < all.length; from = to) {
      while (all[to]?.time === all[from].time) to++;
      this.handOver(all.slice(from, to), rememberInCopy);
    }
  }

  private takeFirst(): Waiting {
    const { first } = this.waiting;
    this.waiting.delete(first);
    return first;
  }

  /** Makes the windows of elements that share a time, one for each key. */
  private handOver(elements: Waiting[], remember: (element: Waiting) => SliceQueue): void {
    const { engine } = this;
    const window = trailingWindow(elements[0].time, this.size);
    const queues = elements.map(remember);
    for (let i = 0; i < elements.length; i++) {
      const { id, key, order } = elements[i];
      const queue = queues[i];
      if (queue.lastOrder !== order) continue;
      const total = queue.aggregateFrom(window.start);
      if (!engine.panes.size || !engine.find(id, window))
        engine.adopt(window, id, key, this.toContents(total), order);
      queue.trim(window.start - engine.lateness);
    }
  }

  /** Opens the element's own window as a pane, filled with what came before it, for a trigger to see. */
  private openNow(part: Waiting): void {
    const { id, key } = part;
    const { engine } = this;
    const window = trailingWindow(part.time, this.size);
    const queue = this.queueOf(part);
    if (!engine.find(id, window)) {
      const earlier =
        part.time >= queue.lastTime ? queue.aggregateFrom(window.start) : queue.aggregateAnew(window);
      engine.open(new Pane(id, key, window, part.order)).contents = this.toContents(earlier);
    }
    // On the clock, a window is as complete as it gets when its element arrives.
    if (engine.context.time === 'processing') engine.reached = part.time;
    queue.insert(part);
    const horizon = engine.passed - engine.lateness - this.size;
    queue.skipTo(horizon);
    queue.trim(horizon);
  }

  private toContents(total: unknown): unknown {
    const { store } = this.engine;
    return this.partials === store ? total : addAll(store, listElements(total as ElementTree));
  }

  private queueOf(part: Waiting): SliceQueue {
    return (this.histories.get(part.id) ?? this.openHistory(part)).queue;
  }

  private openHistory({ id, key, time }: Waiting): History {
    const history: History = { slot: -1, order: 0, id, key, queue: new SliceQueue(this.partials) };
    checkRoomForKey(this.histories.size);
    this.histories.set(id, history);
    this.byExpiry.set(history, this.expiryOf(time));
    this.engine.queue.set(this.sweeper, this.byExpiry.earliest);
    return history;
  }

  /** Drops the histories that no window can hold any more. */
  private sweep(now: number): void {
    const { byExpiry } = this;
    while (byExpiry.earliest <= now) {
      const history = byExpiry.first;
      const expiry = this.expiryOf(history.queue.lastTime);
      if (expiry > now) {
        byExpiry.set(history, expiry);
      } else {
        byExpiry.delete(history);
        this.histories.delete(history.id);
      }
    }
    if (byExpiry.items.length) this.engine.queue.set(this.sweeper, byExpiry.earliest);
  }

  private expiryOf(time: number): number {
    return time + this.size - 1 + this.engine.lateness;
  }
}
