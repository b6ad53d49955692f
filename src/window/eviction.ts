import { addAll, keepElements, listElements, type ElementTree } from '../aggregators/elements';
import type { Evictor, EvictorContext } from '../evictors/evictor';
import { check } from '../model/checks';
import { stamped } from '../model/notifications';
import { EMPTY, type Pane } from './pane';
import type { Results } from './results';
import type { Stage } from './stage';

/** The window function's value, between the evictor's two turns. It is `EMPTY` if the first leaves nothing. */
export function evictedValueOf(
  pane: Pick<Pane, 'window' | 'contents'>,
  stage: Stage,
  results: Results,
  context: EvictorContext,
): unknown {
  const { evictor, aggregator } = stage;
  let elements = listElements(pane.contents as ElementTree);

  function evict(hook: Evictor['evictBefore']): void {
    if (!hook || !elements.length) return;
    const offered = elements.map(({ value, timestamp }) => stamped(value, timestamp));
    const answer = hook.call(evictor, [...offered], pane.window, context);
    const kept = new Set(answer);
    elements = elements.filter((_, i) => kept.has(offered[i]));
    check(elements.length === answer?.length, "An evictor's answer", 'some of the elements it got', answer);
  }

  evict(evictor!.evictBefore);
  let value: unknown = EMPTY;
  if (elements.length)
    value = aggregator ? aggregator.getResult(addAll(aggregator, elements)) : results.list(elements);
  evict(evictor!.evictAfter);
  pane.contents = addAll(keepElements, elements) ?? EMPTY;
  return value;
}
