import type { Engine } from '../engine/engine';
import type { Slices, Slicing } from '../engine/extension';
import type { Task } from '../engine/pane';
import type { KeyId } from '../keys';
import { checkRoomForKey } from '../limits';
import type { TimeWindow } from '../window';

type WindowAfter = (time: number) => TimeWindow;

/** One window, for all keys. A key costs a map entry and an array slot. */
interface Slice extends Task {
  readonly window: TimeWindow;
  /** Each key's index in `partials`. Gone after a flush, when the window's keys have become panes. */
  indexes: Map<KeyId, number> | undefined;
  partials: unknown[];
  /** The keys that are not their own id, by index. */
  keys: unknown[];
}

export function disjointSlicing(windowAfter: WindowAfter): Slicing & { windowAfter: WindowAfter } {
  return {
    windowAfter,
    open: (engine) => (usesDefaults(engine) ? new DisjointSlices(engine, windowAfter) : undefined),
  };
}

export function usesDefaults({ stage }: Engine): boolean {
  return !(stage.trigger ?? stage.assigner.defaultTrigger ?? stage.evictor ?? stage.assigner.merges);
}

/** The fast path of windows that do not overlap. Nothing is merged, so it suits any function. */
export class DisjointSlices implements Slices {
  readonly byEnd = new Map<number, Slice>();
  readonly #engine: Engine;
  readonly #windowAfter: WindowAfter;
  #recent: Slice | undefined;

  constructor(engine: Engine, windowAfter: WindowAfter) {
    this.#engine = engine;
    this.#windowAfter = windowAfter;
  }

  add(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): boolean {
    const engine = this.#engine;
    const { store, sequence } = engine;
    let slice = this.#recent;
    if (!slice || time < slice.window.start || time >= slice.window.end) {
      const window = this.#windowAfter(time);
      if (time < window.start) return false;
      if (window.end - 1 <= engine.passed) return engine.addTo(window, id, key, value, timestamp, sequence);
      slice = this.#recent = this.byEnd.get(window.end) ?? this.open(window);
    }
    const { indexes, partials } = slice;
    if (!indexes) return engine.addTo(slice.window, id, key, value, timestamp, sequence);
    const index = indexes.get(id);
    if (index !== undefined) {
      partials[index] = store.add(partials[index], value, timestamp, sequence);
    } else {
      checkRoomForKey(indexes);
      indexes.set(id, partials.length);
      if (id !== key) slice.keys[partials.length] = key;
      partials.push(store.add(store.createAccumulator(), value, timestamp, sequence));
    }
    return true;
  }

  release(): void {
    for (const slice of this.byEnd.values()) this.#handOver(slice);
  }

  open(window: TimeWindow): Slice {
    const slice: Slice = {
      slot: -1,
      order: -1,
      window,
      indexes: new Map(),
      partials: [],
      keys: [],
      run: () => {
        this.byEnd.delete(window.end);
        this.#recent = undefined;
        this.#handOver(slice);
      },
    };
    this.byEnd.set(window.end, slice);
    this.#engine.queue.set(slice, window.end - 1);
    return slice;
  }

  #handOver(slice: Slice): void {
    const engine = this.#engine;
    const { window, indexes, partials, keys } = slice;
    slice.indexes = undefined;
    slice.partials = slice.keys = [];
    indexes?.forEach((index, id) =>
      engine.adopt(window, id, keys[index] ?? id, partials[index], ++engine.sequence),
    );
  }
}
