import { keyId, type KeyId } from '../model/keys';
import type { Engine } from './engine';
import type { Extension } from './extension';
import type { Pane } from './pane';

/** A stage's counts so far, and what it holds now. */
export interface WindowMetrics {
  /** Elements that came, late ones included. */
  elements: number;
  /** Times that a window fired. */
  results: number;
  /** Elements that came too late for any window. */
  late: number;
  /** Elements that a window dropped or purged before any result showed them, counted for each such window. */
  droppedUnshown: number;
  /** Keys with an open window. */
  liveKeys: number;
  /** Windows with state, those kept for late elements included. */
  openWindows: number;
  /** Pending timers. On a fast path, windows share them. */
  timers: number;
  watermark: number;
  /** How far, at most, an element was behind the latest before it: the `outOfOrder` that would have been enough. */
  maxLateness: number;
}

/** Open windows of one key: those that end at `first`, at `last`, and every step between. */
type Run = [first: number, last: number];

type Counts = Pick<WindowMetrics, 'elements' | 'results' | 'late' | 'droppedUnshown' | 'maxLateness'>;

type Saved = [counts: Counts, latest: number, runs: [key: unknown, runs: Run[]][]];

export class Metrics implements Extension {
  readonly name = 'withMetrics';
  private counts: Counts = { elements: 0, results: 0, late: 0, droppedUnshown: 0, maxLateness: 0 };
  private latest = -Infinity;
  // Slices do not know how many windows they stand for, so those are counted here, and only when asked for.
  private readonly runs: Map<KeyId, [key: unknown, runs: Run[]]> | undefined;
  private windowsInRuns = 0;
  private readonly step: number;

  constructor(
    private readonly engine: Engine,
    private readonly report: (metrics: WindowMetrics) => void,
  ) {
    this.runs = engine.slices && !engine.slices.count ? new Map() : undefined;
    this.step = engine.slicing?.step ?? 1;
  }

  onElement(id: KeyId, key: unknown, time: number, fate: string): void {
    const { counts, engine } = this;
    counts.elements++;
    if (fate === 'late') counts.late++;
    this.latest = Math.max(this.latest, time);
    counts.maxLateness = Math.max(counts.maxLateness, this.latest - time);
    if (fate !== 'taken' || !this.runs) return;
    const { windowAfter, lastEnd } = engine.slicing!;
    // Without a grid the windows are trailing ones, and the element opens its own.
    const first = windowAfter?.(Math.max(time, engine.passed + 1 - engine.lateness)).end ?? time + 1;
    this.addRun(id, key, first, lastEnd?.(time) ?? first);
  }

  onResult(): void {
    this.counts.results++;
  }

  onPurge(pane: Pane): void {
    this.counts.droppedUnshown += pane.unshown;
  }

  /** A key's windows expire in the order of their ends, or else all at once. */
  onDrop({ id, window }: Pane): void {
    const runs = this.runs?.get(id)?.[1];
    if (!runs) return;
    if (this.engine.finishing) {
      for (const run of runs.splice(0)) this.windowsInRuns -= this.sizeOf(run);
    } else if (runs[0][0] === window.end) {
      this.windowsInRuns--;
      if ((runs[0][0] += this.step) > runs[0][1]) runs.shift();
    }
    if (!runs.length) this.runs!.delete(id);
  }

  onProgress(): void {
    const { panes, queues, slices, stage, watermark } = this.engine;
    const [keys, windows] = slices?.count?.() ?? [0, 0];
    const endless = stage.assigner.time === 'none' ? panes.count : 0;
    this.report({
      ...this.counts,
      liveKeys: this.runs?.size ?? keys + panes.size,
      openWindows: this.runs ? this.windowsInRuns : windows + panes.count,
      timers: queues.event.items.length + queues.processing.items.length - endless,
      watermark,
    });
  }

  // Each key here has an open window, and is checked with that.
  save(): Saved {
    return [this.counts, this.latest, [...(this.runs?.values() ?? [])]];
  }

  restore([counts, latest, byKey]: Saved): void {
    this.counts = counts;
    this.latest = latest;
    for (const [key, runs] of byKey) for (const run of runs) this.addRun(keyId(key), key, ...run);
  }

  private addRun(id: KeyId, key: unknown, first: number, last: number): void {
    if (!this.runs!.has(id)) this.runs!.set(id, [key, []]);
    const runs = this.runs!.get(id)![1];
    let from = 0;
    for (let high = runs.length; from < high;) {
      const middle = (from + high) >>> 1;
      if (runs[middle][1] < first) from = middle + 1;
      else high = middle;
    }
    if (runs[from]?.[0] <= first && runs[from][1] >= last) return;
    const merged: Run = [first, last];
    let to = from;
    for (; runs[to]?.[0] <= last; to++) {
      merged[0] = Math.min(merged[0], runs[to][0]);
      merged[1] = Math.max(merged[1], runs[to][1]);
      this.windowsInRuns -= this.sizeOf(runs[to]);
    }
    runs.splice(from, to - from, merged);
    this.windowsInRuns += this.sizeOf(merged);
  }

  private sizeOf([first, last]: Run): number {
    return (last - first) / this.step + 1;
  }
}
