import type { Engine } from '../window/engine';
import { EMPTY, Pane } from '../window/pane';
import { keyId } from '../model/keys';
import { nameOf } from '../triggers/trigger';
import type { TimeKind, TimeWindow } from '../model/window';
import { checkKey, keyColumn, restoreContents, saveContents } from './columns';
import { column } from './format';
import { restoreSlices, saveSlices, type SavedSlices } from './slices';

const HAS_CONTENTS = 1;
const HAS_END_TIMER = 2;

/** Values that only some panes have, with the indexes of those. */
type Sparse<T> = [indexes: number[], values: T[]];

export interface SavedEngine {
  watermark: number;
  passed: number;
  sequence: number;
  panes: {
    keys: unknown[];
    starts: number[];
    ends: number[];
    orders: number[];
    flags: number[];
    unshown: number[];
    firings: number[];
    /** Of the panes that have any. */
    contents: unknown;
    triggerStates: Sparse<unknown>;
    windowStates: Sparse<unknown>;
    latest: Sparse<number>;
    shownAs: Sparse<TimeWindow[]>;
    timers: Sparse<[TimeKind, number][]>;
  };
  slices: SavedSlices;
  extensions: Record<string, unknown>;
}

/** Everything that gives the saved state its meaning, as far as it has a name. */
export function describeEngine({ stage, trigger, lateness, extensions }: Engine): string {
  const { assigner, evictor, aggregator } = stage;
  return [
    `${nameOf(assigner)} in ${assigner.time ?? 'event'} time`,
    nameOf(trigger),
    evictor ? `evictor ${nameOf(evictor)}` : 'no evictor',
    `lateness ${lateness}`,
    aggregator ? nameOf(aggregator) : 'elements',
    ...extensions.map(nameOf).sort(),
  ].join(', ');
}

export function saveEngine(engine: Engine): SavedEngine {
  const { watermark, passed, sequence, store } = engine;
  const panes = engine.allPanes();
  const dense = <T>(pick: (pane: Pane) => T) => column(panes.map(pick));
  const sparse = <T>(pick: (pane: Pane) => T | undefined): Sparse<T> => {
    const indexes: number[] = [];
    const values: T[] = [];
    panes.forEach((pane, index) => {
      const value = pick(pane);
      if (value === undefined) return;
      indexes.push(index);
      values.push(value);
    });
    return [column(indexes), column(values)];
  };
  return {
    watermark,
    passed,
    sequence,
    panes: {
      keys: keyColumn(panes.map((pane) => pane.key)),
      starts: dense((pane) => pane.window.start),
      ends: dense((pane) => pane.window.end),
      orders: dense((pane) => pane.order),
      flags: dense(
        (pane) => (pane.contents === EMPTY ? 0 : HAS_CONTENTS) | (pane.endTimer ? HAS_END_TIMER : 0),
      ),
      unshown: dense((pane) => pane.unshown),
      firings: dense((pane) => pane.firing),
      contents: saveContents(
        store,
        panes.map((pane) => pane.contents).filter((contents) => contents !== EMPTY),
      ),
      triggerStates: sparse((pane) => pane.triggerState),
      windowStates: sparse((pane) => pane.extras?.windowState),
      latest: sparse((pane) => pane.extras?.latest),
      shownAs: sparse((pane) => pane.extras?.shownAs),
      timers: sparse(({ extras }) =>
        extras?.timers?.size
          ? [...extras.timers.values()].map(({ kind, time }): [TimeKind, number] => [kind, time])
          : undefined,
      ),
    },
    slices: saveSlices(engine),
    extensions: Object.fromEntries(
      engine.extensions.map((extension) => [extension.name, extension.save(checkKey)]),
    ),
  };
}

export function restoreEngine(engine: Engine, saved: SavedEngine): void {
  const { context } = engine;
  engine.watermark = saved.watermark;
  engine.passed = engine.reached = saved.passed;
  engine.sequence = saved.sequence;

  const { keys, starts, ends, orders, flags, unshown, firings } = saved.panes;
  const contents = restoreContents(engine.store, saved.panes.contents).values();
  const panes = keys.map((key, i) => {
    const pane = engine.open(new Pane(keyId(key), key, { start: starts[i], end: ends[i] }, orders[i]));
    if (flags[i] & HAS_CONTENTS) pane.contents = contents.next().value;
    if (flags[i] & HAS_END_TIMER) context.at(pane).setTimer(context.time, ends[i] - 1);
    pane.unshown = unshown[i];
    pane.firing = firings[i];
    return pane;
  });
  const each = <T>([indexes, values]: Sparse<T>, put: (pane: Pane, value: T) => void) =>
    indexes.forEach((index, i) => put(panes[index], values[i]));
  each(saved.panes.triggerStates, (pane, state) => (pane.triggerState = state));
  each(saved.panes.windowStates, (pane, state) => ((pane.extras ??= {}).windowState = state));
  each(saved.panes.latest, (pane, time) => ((pane.extras ??= {}).latest = time));
  each(saved.panes.shownAs, (pane, windows) => ((pane.extras ??= {}).shownAs = windows));
  each(saved.panes.timers, (pane, timers) => timers.forEach((timer) => context.at(pane).setTimer(...timer)));

  restoreSlices(engine, saved.slices);
  for (const extension of engine.extensions) extension.restore(saved.extensions[extension.name]);
}
