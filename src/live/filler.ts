import { keyId, type KeyId } from '../model/keys';
import type { TimeWindow } from '../model/window';
import { KeyedState } from '../state/keyed-state';
import type { State } from '../state/state';
import type { EmptyWindowsSettings } from '../window/empty-windows';
import type { Present } from './present';

const MAX_ROWS = 1_000_000;

/** Says which rows a view with `withEmptyWindows` must have. It goes by the present alone, so a jump costs nothing. */
export class Filler {
  /** With `keepKeysFor`, the time of each key's latest element. */
  private readonly lastSeen: KeyedState<number>;

  constructor(
    private readonly settings: EmptyWindowsSettings,
    private readonly keep: number,
    state: State | undefined,
  ) {
    this.lastSeen = new KeyedState(state, 'keys of liveView');
  }

  onTaken(id: KeyId, key: unknown, time: number): void {
    if (!this.settings.listed && !(this.lastSeen.get(id)! >= time)) this.lastSeen.set(id, key, time);
  }

  /** Visits each covered key with each window to show, and gives the time at which there will be another. */
  fill({ now, settled }: Present, visit: (id: KeyId, key: unknown, window: TimeWindow) => void): number {
    const { windowAfter, listed, keepFor } = this.settings;
    const first = windowAfter(now - this.keep);
    const last = windowAfter(now);
    const neededFrom = windowAfter(settled - this.keep).start;
    for (const { key, value } of this.lastSeen.entries()) {
      if (neededFrom > value + keepFor) this.lastSeen.delete(keyId(key));
    }
    const keys =
      listed?.map((key) => ({ key, value: Infinity })) ??
      this.lastSeen.entries().filter(({ value }) => first.start <= value + keepFor);
    if (!keys.length) return Infinity;
    if ((keys.length * (last.end - first.end)) / (windowAfter(last.end).end - last.end) > MAX_ROWS) {
      throw new RangeError(
        `liveView would fill over ${MAX_ROWS} rows: use a shorter keep, longer windows or fewer keys`,
      );
    }
    for (
      let window = first;
      window.end <= last.end && window.start <= now;
      window = windowAfter(window.end)
    ) {
      for (const { key, value } of keys) if (window.start <= value + keepFor) visit(keyId(key), key, window);
    }
    return last.start > now ? last.start : last.end;
  }
}
