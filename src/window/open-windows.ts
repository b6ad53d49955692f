import { keepElements } from '../aggregators/elements';
import type { Operator } from '../core/operator';
import { copyData } from '../model/copy';
import { keyId, type KeyId } from '../model/keys';
import type { TimeWindow } from '../model/window';
import { lookBackOf } from './assigner';
import { evictedValueOf } from './eviction';
import { EMPTY } from './pane';
import type { Visit } from './strategy';
import type { WindowOperator } from './window-operator';

/** A window that has elements and has not ended, with the value that it would give now. */
export interface OpenWindow<K = unknown, V = unknown> {
  key: K;
  window: TimeWindow;
  value: V;
}

/** Past every timestamp, and still a time that a grid can work with. */
const END_OF_TIME = 8.7e15;

export function isWindowStage(operator: Operator): operator is WindowOperator {
  return 'tally' in operator;
}

/** A stage's open windows by their ends: of one key, or of all. `clock` is the system's time. */
export function openWindowsOf(
  operator: WindowOperator,
  clock: number,
  only?: { key: unknown },
): OpenWindow[] {
  const { strategy, stage, time, context } = operator;
  const wanted = only && new Set([keyId(only.key)]);
  const byKey = new Map<KeyId, Map<string, OpenWindow>>();
  const visit: Visit = (id, key, window, contents) => {
    if ((wanted && !wanted.has(id)) || time.hasEnded(window)) return;
    const value = valueOf(operator, clock, window, contents);
    if (value === EMPTY) return;
    const windows = byKey.get(id) ?? new Map<string, OpenWindow>();
    byKey.set(id, windows);
    // A session comes again if elements that wait for the watermark will extend it.
    const place = stage.assigner.merges ? `${window.start}` : `${window.start} ${window.end}`;
    windows.set(place, copyData({ key, window: time.dated(window), value }));
  };
  visit.keys = wanted;

  strategy.peek(END_OF_TIME, visit);
  // A key's trailing window moves on with time, though it fires only for an element.
  const now = Math.max(time.endedThrough + 1, time.kind === 'event' ? -Infinity : clock + context.clockError);
  if (lookBackOf(stage.assigner) && Number.isFinite(now)) strategy.peek(now, visit);
  return [...byKey.values()]
    .flatMap((windows) => [...windows.values()])
    .sort((a, b) => a.window.end - b.window.end || a.window.start - b.window.start);
}

function valueOf(operator: WindowOperator, clock: number, window: TimeWindow, contents: unknown): unknown {
  const { stage, results, time } = operator;
  if (!stage.evictor) return (stage.aggregator ?? keepElements).getResult(contents as never);
  const evictorContext = { watermark: time.watermark, now: () => clock };
  // The evictor works on a stand-in for the pane.
  return evictedValueOf({ window, contents }, stage, results, evictorContext);
}
