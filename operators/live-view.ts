import type { OperatorFunction } from 'rxjs';
import { LiveStage } from '../src/live/live-stage';
import type { LiveView } from '../src/live/rows';
import { check, checkOptions } from '../src/model/checks';
import { toMillis, type Duration } from '../src/model/duration';
import type { Timed } from '../src/model/notifications';
import type { WindowResult } from '../src/model/window';
import { lookBackOf } from '../src/window/assigner';
import { FULL_FUNCTION, refine, type PlannedStage } from './bridge/stage';
import { values } from './values';

/** Options of {@link liveView}. */
export interface LiveViewOptions {
  /** The shortest time between two views. Default 100 ms. */
  every?: Duration;
  /** How long a window stays in `rows` after its end. Default 0. */
  keep?: Duration;
}

/**
 * Ends a stage, in place of `processWindow` and `values`, and emits what to render: each key's windows with their
 * values so far. It emits on subscribe, after changes, and on completion.
 *
 * ```text
 * clock    0     2      6      12     16        trailing(10) on the clock, countOf(), liveView({ every: 1 })
 * in             a      b
 * current  []    [1]    [2]    [1]    []
 * ```
 *
 * @example
 * trades$.pipe(windowAll(tumbling('1s', { time: 'processing' })), aggregateWindow(countOf()), liveView({ keep: '5m' }));
 */
export function liveView<K, V>(
  options: LiveViewOptions = {},
): OperatorFunction<Timed<WindowResult<K, V>>, LiveView<K, V>> {
  checkOptions(options, ['every', 'keep']);
  const every = toMillis(options.every ?? 100, 'every', 1);
  const keep = toMillis(options.keep ?? 0, 'keep', 0);
  const live = refine<Timed<WindowResult<K, V>>, Timed<LiveView<K, V>>>(
    'liveView',
    FULL_FUNCTION,
    (planned) => {
      checkViewable(planned);
      const { emptyWindows } = planned;
      const settings = { every, keep, emptyWindows: emptyWindows?.settings };
      return {
        // The view works its empty windows out from the present, and needs none of those that it does not show.
        extensions: planned.extensions.filter((extension) => extension !== emptyWindows?.extension),
        createOperator: (stage, context) => new LiveStage(stage, context, settings),
      };
    },
  );
  return (source) => source.pipe(live, values());
}

function checkViewable({ assigner, trigger, evictor }: PlannedStage): void {
  const isTimed = assigner.time !== 'none' && (!assigner.defaultTrigger || lookBackOf(assigner));
  check(
    isTimed,
    'The window before liveView',
    'one that ends in time, such as tumbling or session',
    assigner.name,
  );
  if (trigger || evictor) {
    throw new TypeError(
      'liveView reads the windows as they fill, so it takes no trigger or evictor: remove it',
    );
  }
}
