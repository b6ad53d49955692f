import type { AnyAggregator } from '../../aggregators/aggregator';
import { addAll, keepElements, listElements, type ElementTree } from '../../aggregators/elements';
import { TimeQueue, type Queued } from '../../collections/time-queue';
import { keyId, type KeyId } from '../../model/keys';
import { checkWindowsPerElement } from '../../model/limits';
import { sameWindow, type TimeWindow } from '../../model/window';
import type { TimerTask } from '../../core/timers';
import type { Firing } from '../firing';
import { addToWindow } from '../add-to-pane';
import { EMPTY, Pane } from '../pane';
import type { FastPath } from '../fast-path';
import type { Visit } from '../strategy';
import type { Census } from '../tally';
import { Histories } from './histories';
import { rowsOfParts, type Part } from './part';
import { isHolistic } from './ranges';
import type { SliceQueue } from './slice-queue';

/** An element whose own window is still to be made. Once it has gone ahead into the history, its `count` is 0. */
interface Waiting extends Queued, Part {
  readonly id: KeyId;
  count?: number;
}

export function trailingWindow(time: number, size: number): TimeWindow {
  return { start: time - size + 1, end: time + 1 };
}

const byTime = (a: Part, b: Part) => a.time - b.time || a.order - b.order;

/** Trailing windows are made by some elements and hold others, so each key keeps a history to fill them from. */
export class Trailing implements FastPath, TimerTask {
  slot = -1;
  readonly order = -1;
  /** A function that cannot share work gets each window's elements replayed. */
  private readonly partials: AnyAggregator;
  /** Whether panes may hold only a result, which must then be read from the history. */
  private readonly isHolistic: boolean;
  private readonly histories: Histories;
  private readonly waiting: TimeQueue<Waiting>;
  /** From the first look ahead on, the waiting elements that are not in a history yet. */
  private unremembered: Set<Waiting> | undefined = undefined;
  /** For a census: each key's times whose windows are still to be made. */
  private unmade: Map<KeyId, Set<number>> | undefined = undefined;

  /** `isWrapped` says that the assigner's `assignWindows` is the user's, who must be asked about each element. */
  constructor(
    private readonly firing: Firing,
    private readonly size: number,
    private readonly isWrapped: boolean,
  ) {
    const { aggregator } = firing;
    const { state } = firing.context;
    this.partials = aggregator.merge && aggregator.commutative ? aggregator : keepElements;
    this.isHolistic = isHolistic(this.partials);
    this.histories = new Histories(firing, this.partials, size);
    const rows = rowsOfParts(this.partials, true, (part) =>
      this.wait({ slot: -1, id: keyId(part.key), ...part }),
    );
    this.waiting = state?.queue<Waiting, ReturnType<typeof rows.toRow>>('waiting', rows) ?? new TimeQueue();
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

  /** The elements go on waiting, as a window that the flush shows is still to fire at its end. */
  flush(): void {
    this.rememberWaiting();
    for (const part of [...this.waiting.items].sort(byTime)) {
      this.handOver(part, () => this.histories.queueOf(part.id, part).aggregate(this.windowOf(part)));
    }
  }

  handOverAll(): Part[] {
    const { waiting, histories } = this;
    this.flush();
    while (waiting.size) waiting.delete(waiting.first);
    const parts = [...histories.byKey.values()].flatMap(({ queue }) => queue.parts());
    histories.run(Infinity);
    return parts;
  }

  countWindows(): void {
    this.unmade = new Map();
    for (const part of this.waiting.items) this.count(part);
  }

  peek(now: number, visit: Visit, after = -Infinity): number {
    const { panes, time } = this.firing;
    const present = trailingWindow(now, this.size);
    const from = this.waiting.size ? Math.max(after, time.endedThrough + 1) : Infinity;
    let oldest = Infinity;
    this.rememberWaiting();
    for (const { id, key, queue } of this.histories.byKey.values()) {
      if (visit.keys?.has(id) === false) continue;
      for (let last = queue.firstTimeFrom(from); last < now; last = queue.firstTimeFrom(last + 1)) {
        const window = trailingWindow(last, this.size);
        if (!panes.find(id, window)) visit(id, key, window, this.toContents(queue.aggregate(window)));
      }
      const first = queue.firstTimeFrom(present.start);
      if (first <= now) visit(id, key, present, this.toContents(queue.aggregate(present)));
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
      this.unremembered?.delete(waiting.first);
      waiting.delete(waiting.first);
    }
    const queues = due.map((part) =>
      part.count === 0 ? histories.queueOf(part.id, part) : histories.remember(part.id, part),
    );
    const window = trailingWindow(time, this.size);
    due.forEach((part, i) => {
      const queue = queues[i];
      if (!queue.beganWith(part)) return;
      const total = queue.slideTo(window);
      this.handOver(part, () => total);
      queue.trim(window.start - firing.time.lateness);
    });
    if (waiting.size) firing.time.timers.set(this, waiting.earliest);
  }

  /** False if no open window holds the element. Windows that are made later hold it all the same. */
  private addAt(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): boolean {
    const { firing, partials } = this;
    const { panes, stage, tally } = firing;
    const { endedThrough, expiredThrough } = firing.time;
    const lastEnd = time + this.size;
    // A live view shows the window that ends at the watermark.
    if (lastEnd <= expiredThrough) return false;
    const partial = partials.add(partials.createAccumulator(), value, timestamp, tally.arrival);
    const part: Waiting = { slot: -1, id, key, time, partial, order: tally.arrival, count: 1 };
    let taken = true;
    if (time <= expiredThrough) taken = this.addWithoutWindow(part);
    else if (time <= endedThrough || stage.trigger || stage.assigner.defaultTrigger) this.openNow(part);
    else this.wait(part);

    // Windows that are panes already take the element themselves.
    let pane = panes.count ? panes.seek(id, time + 1, -Infinity) : undefined;
    for (let count = 1; pane && pane.window.end <= lastEnd; count++) {
      checkWindowsPerElement(count);
      if (this.isHolistic && pane.contents !== EMPTY) {
        this.rememberWaiting();
        pane.contents = this.histories.queueOf(id, part).prepare(pane.contents, pane.window);
      }
      addToWindow(firing, pane.window, id, key, value, timestamp);
      taken = true;
      pane = panes.seek(id, pane.window.end + 1, -Infinity);
    }
    return taken;
  }

  /** For an element whose own window has expired. True if the window of a waiting element holds it. */
  private addWithoutWindow(part: Waiting): boolean {
    this.rememberWaiting();
    const queue = this.histories.remember(part.id, part);
    this.forgetExpired(queue);
    return queue.firstTimeFrom(this.firing.time.endedThrough + 1) < part.time + this.size;
  }

  private wait(part: Waiting): void {
    if (part.time < this.waiting.earliest) this.firing.time.timers.set(this, part.time);
    this.waiting.set(part, part.time);
    this.unremembered?.add(part);
    if (this.unmade) this.count(part);
  }

  /** Moves the waiting elements ahead into the histories, where windows can be read before their time. */
  private rememberWaiting(): void {
    if (this.unremembered?.size === 0) return;
    const parts = [...(this.unremembered ?? this.waiting.items)].filter(({ count }) => count !== 0);
    this.unremembered = new Set();
    for (const part of parts.sort(byTime)) {
      this.histories.remember(part.id, { ...part });
      part.partial = this.partials.createAccumulator();
      part.count = 0;
      this.waiting.set(part, part.time);
    }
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
      const earlier = time >= queue.lastTime ? queue.slideTo(window) : queue.aggregate(window);
      const inherited = queue.countElements(window);
      // A trigger that looks before each element must not find, and fire, a window with none.
      const contents = inherited || !firing.trigger.beforeElement ? this.toContents(earlier) : EMPTY;
      const pane = firing.panes.file(new Pane(id, key, window, order, contents, inherited));
      if (inherited) firing.trigger.onInherit?.(inherited, window, firing.paneContext.at(pane));
    }
    // On the clock, a window is as complete as it gets when its element arrives.
    if (firing.time.kind === 'processing') firing.time.timers.reached = time;
    histories.remember(id, part);
    this.forgetExpired(queue);
  }

  private forgetExpired(queue: SliceQueue): void {
    const horizon = this.firing.time.expiredThrough - this.size;
    queue.skipTo(horizon);
    queue.trim(horizon);
  }

  private windowOf({ time }: Part): TimeWindow {
    return trailingWindow(time, this.size);
  }

  private toContents(total: unknown): unknown {
    const { aggregator } = this.firing;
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
