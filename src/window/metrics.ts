import { ChurnMap } from '../collections/churn-map';
import type { KeyId } from '../model/keys';
import type { CreateExtension } from './extension';
import type { StageContext } from './stage-context';
import type { Census } from './tally';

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

class WindowCensus implements Census {
  readonly byKey = new ChurnMap<KeyId, { windows: number }>();
  windows = 0;

  add(id: KeyId, windows: number): void {
    const ofKey = this.byKey.get(id);
    if (ofKey) ofKey.windows += windows;
    else if (windows) this.byKey.set(id, { windows });
    if (ofKey?.windows === 0) this.byKey.delete(id);
    this.windows += windows;
  }
}

/** The first call counts the windows. From then on the stage keeps that count, so later calls take constant time. */
export function metricsOf({ tally, context, stage, time, strategy }: StageContext): WindowMetrics {
  if (!tally.census) {
    tally.census = new WindowCensus();
    strategy.countWindows(tally.census);
  }
  const { byKey, windows } = tally.census as WindowCensus;
  const { elements, results, late, droppedUnshown, maxLateness } = tally.counts;
  const endless = stage.assigner.time === 'none' ? windows : 0;
  return {
    elements,
    results,
    late,
    droppedUnshown,
    maxLateness,
    liveKeys: byKey.size,
    openWindows: windows,
    timers: context.timers.event.size + context.timers.processing.size - endless,
    watermark: time.watermark,
  };
}

/** Reports on completion, and either by the clock or after each watermark. */
export function metricsExtension(sink: (metrics: WindowMetrics) => void, every?: number): CreateExtension {
  return (stage) => {
    const report = () => sink(metricsOf(stage));
    if (every === undefined) return { onWatermark: report, onEnd: report };
    const plan = () => {
      clock.read();
      clock.wakeAt(clock.time + every);
    };
    const clock = stage.context.newClock(() => {
      plan();
      report();
    });
    return { start: plan, onEnd: report };
  };
}
