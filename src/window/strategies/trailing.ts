import type { AnyAggregator } from '../../aggregators/aggregator';
import { addAll, keepElements, listElements, type ElementTree } from '../../aggregators/elements';
import { TimeQueue, type Queued } from '../../collections/time-queue';
import { keyId, type KeyId } from '../../model/keys';
import { checkWindowsPerElement } from '../../model/limits';
import { sameWindow, type TimeWindow } from '../../model/window';
import type { Task } from '../../runtime/timers';
import type { Firing } from '../firing';
import { addToWindow } from '../general-path';
import { Pane } from '../pane';
import type { Strategy, Visit } from '../strategy';
import type { Census } from '../tally';
import { Histories } from './histories';
import { PartTable, type Part } from './part';
import { SliceQueue } from './slice-queue';

/** An element that time has not reached yet. */
interface Waiting extends Queued, Part {
  readonly id: KeyId;
}

export function trailingWindow(time: number, size: number): TimeWindow {
  return { start: time - size + 1, end: time + 1 };
}

/** Trailing windows are made by some elements and hold others, so each key keeps a history to fill them from. */
export class Trailing implements Strategy, Task {
  slot = -1;
  readonly order = -1;
  /** A function that cannot share work gets each window's elements replayed. */
  private readonly partials: AnyAggregator;
  private readonly histories: Histories;
  private readonly waiting = new TimeQueue<Waiting>();
  private readonly table: PartTable | undefined;
  /** For a census: each key's times whose windows are still to be made. */
  private unmade: Map<KeyId, Set<number>> | undefined = undefined;

  /** `isWrapped` says that the assigner's `assignWindows` is the user's, who must be asked about each element. */
  constructor(
    private readonly firing: Firing,
    private readonly size: number,
    private readonly isWrapped: boolean,
  ) {
    const { aggregator } = firing.contents;
    const { state } = firing.context;
    this.partials = aggregator.merge && aggregator.commutative ? aggregator : keepElements;
    this.histories = new Histories(firing, this.partials, size);
    this.table =
      state &&
      new PartTable(state, 'waiting', {
        aggregator: this.partials,
        items: () => this.waiting.items,
        restore: (part) => this.wait({ slot: -1, id: keyId(part.key), ...part }),
      });
  }

  add(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): boolean {
    if (!this.isWrapped) return this.addAt(id, key, value, timestamp, time);
    let taken = false;
    for (const window of this.firing.stage.assigner.assignWindows(value, time)) {
      const took = sameWindow(window, trailingWindow(window.end - 1, this.size))
        ? this.addAt(id, key, value, timestamp, window.end - 1)
        : addToWindow(this.firing, window, id, key, value, timestamp);
      taken ||= took;
    }
    return taken;
  }

  /** Later windows still need the elements, so they go on waiting. */
  flush(): void {
    const all = this.waitingInOrder();
    const queues = this.toQueues(all);
    for (const part of all) this.handOver(part, () => this.aggregate(part.id, queues, this.windowOf(part)));
  }

  stats(): void {
    this.unmade = new Map();
    for (const part of this.waiting.items) this.count(part);
  }

  peek(now: number, visit: Visit): number {
    const all = this.waitingInOrder();
    const queues = this.toQueues(all);
    const show = (id: KeyId, key: unknown, window: TimeWindow) =>
      visit(id, key, window, this.toContents(this.aggregate(id, queues, window)));
    const latest = new Map<KeyId, Waiting>();
    for (const part of all) {
      if (part.time < now && latest.get(part.id)?.time !== part.time)
        show(part.id, part.key, this.windowOf(part));
      latest.set(part.id, part);
    }

    const present = trailingWindow(now, this.size);
    let oldest = Infinity;
    for (const [id, { key }] of new Map<KeyId, { key: unknown }>([...this.histories.byKey, ...latest])) {
      const sources = [this.histories.byKey.get(id)?.queue, queues.get(id)];
      const first = Math.min(...sources.map((queue) => queue?.firstTimeFrom(present.start) ?? Infinity));
      if (first <= now) show(id, key, present);
      oldest = Math.min(oldest, first);
    }
    return oldest + this.size;
  }

  /** Makes the windows of the elements at `time`, one for each key. */
  run(time: number): void {
    const { waiting, histories, firing } = this;
    const due: Waiting[] = [];
    while (waiting.earliest <= time) {
      due.push(waiting.first);
      this.table?.removed(waiting.first);
      waiting.delete(waiting.first);
    }
    const queues = due.map((part) => histories.remember(part.id, part));
    const { start } = trailingWindow(time, this.size);
    due.forEach((part, i) => {
      const queue = queues[i];
      if (queue.lastOrder !== part.order) return;
      const total = queue.aggregateFrom(start);
      this.handOver(part, () => total);
      queue.trim(start - firing.time.lateness);
    });
    if (waiting.size) firing.time.timers.set(this, waiting.earliest);
  }

  private addAt(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): boolean {
    const { firing, partials } = this;
    const { panes, stage, tally } = firing;
    if (time <= firing.time.expiredThrough) return false;
    const partial = partials.add(partials.createAccumulator(), value, timestamp, tally.arrival);
    const part: Waiting = { slot: -1, id, key, time, partial, order: tally.arrival };
    if (time <= firing.time.endedThrough || stage.trigger || stage.assigner.defaultTrigger)
      this.openNow(part);
    else this.wait(part);

    // Windows that are panes already take the element themselves.
    let pane = panes.count ? panes.seek(id, time + 1, -Infinity) : undefined;
    for (let count = 1; pane && pane.window.end <= time + this.size; count++) {
      checkWindowsPerElement(count);
      addToWindow(firing, pane.window, id, key, value, timestamp);
      pane = panes.seek(id, pane.window.end + 1, -Infinity);
    }
    return true;
  }

  private wait(part: Waiting): void {
    if (part.time < this.waiting.earliest) this.firing.time.timers.set(this, part.time);
    this.waiting.set(part, part.time);
    this.table?.added(part);
    if (this.unmade) this.count(part);
  }

  /** Makes the element's own window, unless that is a pane already. */
  private handOver(part: Waiting, total: () => unknown): void {
    const { firing } = this;
    const { id, key, order } = part;
    const window = this.windowOf(part);
    if (this.unmade) this.uncount(part);
    if (!firing.panes.find(id, window))
      firing.adopt(new Pane(id, key, window, order, this.toContents(total()), 1));
  }

  /** Opens the element's own window as a pane, filled with what came before it, for a trigger to see. */
  private openNow(part: Waiting): void {
    const { id, key, time, order } = part;
    const { firing, histories } = this;
    const window = this.windowOf(part);
    const queue = histories.queueOf(id, part);
    if (!firing.panes.find(id, window)) {
      const earlier = time >= queue.lastTime ? queue.aggregateFrom(window.start) : queue.aggregate(window);
      firing.panes.file(new Pane(id, key, window, order, this.toContents(earlier)));
    }
    // On the clock, a window is as complete as it gets when its element arrives.
    if (firing.time.kind === 'processing') firing.time.timers.reached = time;
    histories.remember(id, part);
    const horizon = firing.time.expiredThrough - this.size;
    queue.skipTo(horizon);
    queue.trim(horizon);
  }

  private waitingInOrder(): Waiting[] {
    return [...this.waiting.items].sort((a, b) => a.time - b.time || a.order - b.order);
  }

  /** Copies of these elements, by key. */
  private toQueues(elements: Waiting[]): Map<KeyId, SliceQueue> {
    const { partials } = this;
    const queues = new Map<KeyId, SliceQueue>();
    for (const element of elements) {
      const queue = queues.get(element.id) ?? new SliceQueue(partials, element.key);
      queue.insert({ ...element, partial: partials.merge!(partials.createAccumulator(), element.partial) });
      queues.set(element.id, queue);
    }
    return queues;
  }

  /** A new accumulator of a window, from the key's history and from its elements that wait. */
  private aggregate(id: KeyId, waiting: Map<KeyId, SliceQueue>, window: TimeWindow): unknown {
    const { partials } = this;
    const total = this.histories.byKey.get(id)?.queue.aggregate(window) ?? partials.createAccumulator();
    const queue = waiting.get(id);
    return queue ? partials.merge!(total, queue.aggregate(window)) : total;
  }

  private windowOf({ time }: Part): TimeWindow {
    return trailingWindow(time, this.size);
  }

  private toContents(total: unknown): unknown {
    const { aggregator } = this.firing.contents;
    return this.partials === aggregator ? total : addAll(aggregator, listElements(total as ElementTree));
  }

  private count(part: Waiting): void {
    const times = this.unmade!.get(part.id) ?? new Set();
    if (times.has(part.time) || this.firing.panes.find(part.id, this.windowOf(part))) return;
    this.unmade!.set(part.id, times.add(part.time));
    this.census.add(part.id, 1);
  }

  private uncount({ id, time }: Waiting): void {
    const times = this.unmade!.get(id);
    if (times?.delete(time)) this.census.add(id, -1);
    if (!times?.size) this.unmade!.delete(id);
  }

  private get census(): Census {
    return this.firing.tally.census!;
  }
}
