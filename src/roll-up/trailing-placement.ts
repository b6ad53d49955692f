import { listElements, type ElementTree } from '../aggregators/elements';
import { TimeQueue } from '../collections/time-queue';
import { keyId, type KeyId } from '../model/keys';
import { checkWindowsPerElement } from '../model/limits';
import type { TimeWindow } from '../model/window';
import { EMPTY, type Pane } from '../window/pane';
import type { Part } from '../window/strategies/part';
import { trailingWindow } from '../window/strategies/trailing';
import type { Visit } from '../window/strategy';
import type { Addend } from './accumulating';
import { Entry } from './entry';
import { openPane, type Holdings, type Placement } from './placement';
import { Timelines } from './timelines';

/**
 * Trailing windows. One that is made later holds earlier entries too, so final ones stay in a history for a window's
 * length. Only a window that has been emptied has a part, which takes the history's place.
 */
export class TrailingPlacement implements Placement {
  private readonly history: Timelines;
  private readonly byTime: TimeQueue<Entry>;

  constructor(
    private readonly holdings: Holdings,
    private readonly size: number,
  ) {
    this.history = new Timelines(holdings.accumulating);
    const saved = holdings.firing.context.state?.queue('final elements', {
      idOf: ({ order }: Entry) => order,
      aggregator: holdings.accumulating.aggregator,
      // As contents, an accumulator follows a change of a record's fields.
      toRow: ({ key, value, time, order, isAccumulator }) => {
        const [element, contents] = isAccumulator ? [undefined, value] : [value, undefined];
        return { key, element, time, order, empty: !isAccumulator, contents };
      },
      restore: ({ key, element, time, order, empty, contents }) =>
        this.restore({ key, value: empty ? element : contents, time, order, isAccumulator: !empty }),
    });
    this.byTime = saved ?? new TimeQueue();
  }

  place(entry: Entry): Pane[] | undefined {
    const { firing } = this.holdings;
    const { id, key, time } = entry;
    const own = trailingWindow(time, this.size);
    if (time + this.size <= firing.time.expiredThrough) return undefined;
    if (!firing.time.hasExpired(own) && !firing.panes.find(id, own))
      this.inherit(openPane(firing, id, key, own));
    return this.panesOf(entry);
  }

  panesOf({ id, time }: Entry): Pane[] {
    const { panes } = this.holdings.firing;
    const found: Pane[] = [];
    let pane = panes.seek(id, time + 1, -Infinity);
    for (; pane && pane.window.end <= time + this.size; pane = panes.seek(id, pane.window.end + 1, -Infinity))
      checkWindowsPerElement(found.push(pane));
    return found;
  }

  /** A window is there as long as an entry ends it. */
  without(pane: Pane): Pane[] {
    const last = { start: pane.window.end - 1, end: pane.window.end };
    return this.holdings.pending.has(pane.id, last) || this.history.has(pane.id, last) ? [pane] : [];
  }

  fold(entry: Entry): void {
    const { parts } = this.holdings;
    this.remember(entry);
    for (const part of parts.endingIn(entry.id, entry.time + 1, entry.time + this.size))
      parts.add(part, entry);
  }

  foldedIn({ id, window }: Pane): unknown {
    const { parts } = this.holdings;
    const part = parts.find(id, window);
    return part ? parts.addTo(EMPTY, part) : this.history.addTo(EMPTY, id, window);
  }

  contentsOf(pane: Pane): unknown {
    return this.holdings.pending.addTo(this.foldedIn(pane), pane.id, pane.window);
  }

  pendingIn({ id, window }: Pane): Entry[] {
    return this.holdings.pending.list(id, window);
  }

  purge({ id, key, window }: Pane, isDropped: boolean): void {
    const { parts } = this.holdings;
    const part = parts.find(id, window);
    if (part) parts.delete(part);
    if (!isDropped) parts.open(id, key, window);
  }

  takeHistory(parts: Part[]): void {
    const { aggregator, isOrderFree } = this.holdings.accumulating;
    for (const { key, time, partial, order } of parts) {
      if (isOrderFree && aggregator.merge) {
        this.restore({ key, value: partial, time, order, isAccumulator: true });
      } else {
        for (const { value, arrival } of listElements(partial as ElementTree))
          this.restore({ key, value, time, order: arrival, isAccumulator: false });
      }
    }
  }

  trim(): void {
    const { byTime } = this;
    while (byTime.earliest + this.size <= this.holdings.firing.time.expiredThrough && byTime.size) {
      this.history.delete(byTime.first);
      byTime.delete(byTime.first);
    }
  }

  peek(now: number, visit: Visit): number {
    const { pending } = this.holdings;
    const present = trailingWindow(now, this.size);
    const keys = new Map([...this.history.keys(), ...pending.keys()].map(({ id, key }) => [id, key]));
    let oldest = Infinity;
    for (const [id, key] of keys) {
      const first = this.firstTimeIn(id, present);
      if (first <= now)
        visit(id, key, present, pending.addTo(this.history.addTo(EMPTY, id, present), id, present));
      oldest = Math.min(oldest, first);
    }
    return oldest + this.size;
  }

  private firstTimeIn(id: KeyId, { start }: TimeWindow): number {
    const timeIn = (timelines: Timelines) => timelines.firstFrom(id, start)?.time ?? Infinity;
    return Math.min(timeIn(this.history), timeIn(this.holdings.pending));
  }

  private inherit(pane: Pane): void {
    const { trigger, paneContext, stage } = this.holdings.firing;
    if (!stage.trigger || !trigger.onInherit) return;
    const count = this.history.list(pane.id, pane.window).length + this.pendingIn(pane).length;
    if (count) trigger.onInherit(count, pane.window, paneContext.at(pane));
  }

  private restore({ key, value, time, order, isAccumulator }: Pick<Entry, 'key' | keyof Addend>): void {
    this.remember(Object.assign(new Entry(keyId(key), key, value, time, order, []), { isAccumulator }));
  }

  private remember(entry: Entry): void {
    this.history.insert(entry);
    this.byTime.set(entry, entry.time);
  }
}
