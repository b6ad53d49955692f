import { TimeQueue, type Queued } from '../../collections/time-queue';
import { keyId, type KeyId } from '../../model/keys';
import type { TimeWindow } from '../../model/window';
import type { Task } from '../../runtime/timers';
import type { Table } from '../../state/state';
import type { Firing } from '../firing';
import { addToPane } from '../general-path';
import { reshapeSession } from '../merging';
import { Pane } from '../pane';
import type { Strategy, Visit } from '../strategy';

/** An element's own window. With `isLast`, the element ends its session. */
export interface OwnWindow extends TimeWindow {
  readonly isLast?: boolean;
}

/** An element that an earlier one may still come before. */
interface Waiting extends Queued {
  readonly id: KeyId;
  readonly key: unknown;
  readonly value: unknown;
  readonly timestamp: number;
  readonly own: OwnWindow;
}

/**
 * Sessions with a cap, or with elements that end them. Where one stops depends on where it began, so an earlier
 * element could move every later boundary. Elements therefore wait, and join their sessions in time order.
 */
export class BoundedSessions implements Strategy, Task {
  slot = -1;
  readonly order = -1;
  private readonly waiting = new TimeQueue<Waiting>();
  private readonly table: Table<Waiting> | undefined;

  constructor(
    private readonly firing: Firing,
    private readonly maxDuration: number,
  ) {
    this.table = firing.context.state?.table('elements', {
      size: () => this.waiting.size,
      items: () => this.waiting.items,
      idOf: ({ order }) => order,
      toRow: ({ key, value, timestamp, own, order }: Waiting) => ({ key, value, timestamp, own, order }),
      restore: (row) => this.wait({ slot: -1, id: keyId(row.key), ...row }),
    });
  }

  add(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): boolean {
    const { firing } = this;
    const own: OwnWindow | undefined = firing.stage.assigner.assignWindows(value, time)[0];
    if (!own) return false;
    const element: Waiting = { slot: -1, order: firing.tally.arrival, id, key, value, timestamp, own };
    if (own.start > firing.time.endedThrough + 1) {
      this.wait(element);
      return true;
    }
    // Behind the watermark, an element is only taken if it moves no boundary that later ones were judged by.
    const open = firing.panes.last(id)?.window;
    const fits = open && open.start <= own.start && !own.isLast;
    if (own.start <= firing.time.endedThrough && !fits) return false;
    this.join(element);
    return true;
  }

  /** What a flush shows is final, so the elements that wait join their sessions now. */
  flush(): void {
    this.prepareFor(Infinity);
  }

  stats(): void {}

  /** `prepareFor` does the work. This is only among the timers so that a silent source is asked for that watermark. */
  run(): void {}

  /** An element joins one millisecond early, so that it can still extend a session that ends where it begins. */
  prepareFor(time: number): void {
    const { waiting, firing } = this;
    while (waiting.size && waiting.earliest <= time) {
      const element = waiting.first;
      waiting.delete(element);
      this.table?.removed(element);
      this.join(element);
    }
    if (waiting.size) firing.time.timers.set(this, waiting.earliest);
    else firing.time.timers.delete(this);
  }

  /** Plays the waiting elements on copies of the open sessions. */
  peek(_now: number, visit: Visit): void {
    const { aggregator } = this.firing.contents;
    const copies = new Map<KeyId, Pane>();
    const inOrder = [...this.waiting.items].sort((a, b) => a.own.start - b.own.start || a.order - b.order);
    const all = new Set<Pane>();
    for (const { id, key, value, timestamp, own, order } of inOrder) {
      const open = copies.get(id) ?? this.firing.panes.last(id);
      const window = open && this.extend(open, own);
      const copy =
        window && all.has(open) ? open : new Pane(id, key, own, order, aggregator.createAccumulator());
      if (window && copy !== open) this.firing.contents.fill(copy, open.contents);
      copy.extras = { isSealed: own.isLast || (window && open.extras?.isSealed) };
      copy.window = window ?? this.begin(own);
      copy.contents = aggregator.add(copy.contents, value, timestamp, order);
      copies.set(id, copy);
      all.add(copy);
    }
    for (const { id, key, window, contents } of all) visit(id, key, window, contents);
  }

  private wait(element: Waiting): void {
    const due = element.own.start - 1;
    if (due < this.waiting.earliest) this.firing.time.timers.set(this, due);
    this.waiting.set(element, due);
    this.table?.changed(element);
  }

  private join({ id, key, value, timestamp, own, order }: Waiting): void {
    const { firing } = this;
    const { panes, tally } = firing;
    const open = panes.seek(id, own.start + 1, -Infinity) ?? panes.last(id);
    const window = open && this.extend(open, own);
    const pane = window ? open : panes.file(new Pane(id, key, this.begin(own, open), ++tally.sequence));
    if (window && window.end !== pane.window.end) reshapeSession(firing, pane, window);
    if (own.isLast) pane.extras = { ...pane.extras, isSealed: true };
    tally.arrival = order;
    addToPane(firing, pane, value, timestamp);
  }

  /** The session's bounds with the element in it, or `undefined` if that begins another. */
  private extend({ window, extras }: Pane, own: OwnWindow): TimeWindow | undefined {
    const cap = extras?.isSealed ? window.end : window.start + this.maxDuration;
    if (own.start < window.start || own.start > window.end || own.start >= cap) return;
    return { start: window.start, end: own.isLast ? own.end : Math.min(Math.max(window.end, own.end), cap) };
  }

  /** After a flush there may be a `later` session already, which a new one must stop short of. */
  private begin({ start, end }: OwnWindow, later?: Pane): TimeWindow {
    const limit = later && later.window.start > start ? later.window.start : Infinity;
    return { start, end: Math.min(end, start + this.maxDuration, limit) };
  }
}
