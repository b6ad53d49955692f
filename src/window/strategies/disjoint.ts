import type { Engine } from '../engine';
import type { Slices, Slicing } from '../extension';
import type { Task } from '../pane';
import { KeyIndex } from '../../collections/key-index';
import type { KeyId } from '../../model/keys';
import type { TimeWindow } from '../../model/window';

type WindowAfter = (time: number) => TimeWindow;

/** One window, for all keys. */
interface Slice extends Task {
  readonly window: TimeWindow;
  /** Gone after a flush, when the window's keys have become panes. */
  keys: KeyIndex | undefined;
  readonly partials: unknown[];
}

export function disjointSlicing(windowAfter: WindowAfter): Slicing & { windowAfter: WindowAfter } {
  return {
    windowAfter,
    open: (engine) => (usesDefaults(engine) ? new DisjointSlices(engine, windowAfter) : undefined),
  };
}

export function usesDefaults({ stage }: Engine, merges = false): boolean {
  return (
    !(stage.trigger ?? stage.assigner.defaultTrigger ?? stage.evictor) && !stage.assigner.merges !== merges
  );
}

/** The fast path of windows that do not overlap. Nothing is merged, so it suits any function. */
export class DisjointSlices implements Slices {
  readonly byEnd = new Map<number, Slice>();
  private recent: Slice | undefined = undefined;

  constructor(
    private readonly engine: Engine,
    private readonly windowAfter: WindowAfter,
  ) {}

  add(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): boolean {
    const { engine } = this;
    const { store, sequence } = engine;
    let slice = this.recent;
    if (!slice || time < slice.window.start || time >= slice.window.end) {
      const window = this.windowAfter(time);
      if (time < window.start) return false;
      if (window.end - 1 <= engine.passed) return engine.addTo(window, id, key, value, timestamp, sequence);
      slice = this.recent = this.byEnd.get(window.end) ?? this.open(window);
    }
    const { keys, partials } = slice;
    if (!keys) return engine.addTo(slice.window, id, key, value, timestamp, sequence);
    const index = keys.find(id) ?? keys.add(id, key);
    const partial = index < partials.length ? partials[index] : store.createAccumulator();
    partials[index] = store.add(partial, value, timestamp, sequence);
    return true;
  }

  release(): void {
    for (const slice of this.byEnd.values()) this.handOver(slice);
  }

  open(window: TimeWindow): Slice {
    const slice: Slice = {
      slot: -1,
      order: -1,
      window,
      keys: new KeyIndex(),
      partials: [],
      run: () => {
        this.byEnd.delete(window.end);
        this.recent = undefined;
        this.handOver(slice);
      },
    };
    this.byEnd.set(window.end, slice);
    this.engine.queue.set(slice, window.end - 1);
    return slice;
  }

  private handOver(slice: Slice): void {
    const { engine } = this;
    const { window, keys, partials } = slice;
    keys?.ids.forEach((id, index) =>
      engine.adopt(window, id, keys.keyAt(index), partials[index], ++engine.sequence),
    );
    slice.keys = undefined;
    partials.length = 0;
  }
}
