import type { TimeWindow } from 'rxjs-windowing';
import type { ScriptEvent } from './events';

const idOf = ({ start, end }: TimeWindow) => `${start} ${end}`;

/** The events that have joined each window since its last result. A closing window tells only how many they are. */
export class Unshown {
  private readonly byWindow = new Map<string, Map<unknown, ScriptEvent[]>>();

  join(event: ScriptEvent, window: TimeWindow, merges: { windows: TimeWindow[] }[]): void {
    const parts = [...merges.flatMap(({ windows }) => windows), window];
    const earlier = parts.flatMap((part) => this.take(event.key, part));
    this.byKey(window).set(event.key, [...earlier, event]);
  }

  inherit(events: ScriptEvent[], window: TimeWindow): void {
    this.byKey(window).set(events[0].key, events);
  }

  show(key: unknown, window: TimeWindow): void {
    this.take(key, window);
  }

  /** Like windows of all keys close together, so it is enough to find one with so many events. */
  close(window: TimeWindow, count: number): ScriptEvent[] | undefined {
    const events = [...this.byKey(window).values()].find(({ length }) => length === count);
    return events && this.take(events[0].key, window);
  }

  private take(key: unknown, window: TimeWindow): ScriptEvent[] {
    const events = this.byKey(window).get(key) ?? [];
    this.byKey(window).delete(key);
    return events;
  }

  private byKey(window: TimeWindow): Map<unknown, ScriptEvent[]> {
    const id = idOf(window);
    if (!this.byWindow.has(id)) this.byWindow.set(id, new Map());
    return this.byWindow.get(id)!;
  }
}
