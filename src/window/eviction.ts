import {
  addAll,
  keepElements,
  listElements,
  type ElementTree,
  type KeptElement,
} from '../aggregators/elements';
import { check } from '../model/checks';
import type { Evictor } from '../evictors/evictor';
import { stamped } from '../model/notifications';
import type { Engine } from './engine';
import { EMPTY, type Pane } from './pane';

/** The window function's value between the evictor's two turns, or `EMPTY` if the first leaves nothing. */
export function evictAround(engine: Engine, evictor: Evictor, pane: Pane): unknown {
  let elements = listElements(pane.contents as ElementTree);

  function evict(hook: Evictor['evictBefore']): void {
    if (!hook || !elements.length) return;
    const offered = elements.map(({ value, timestamp }) => stamped(value, timestamp));
    const answer = hook.call(evictor, [...offered], pane.window, engine.context.at(pane));
    const kept = new Set(answer);
    elements = elements.filter((_: KeptElement, i) => kept.has(offered[i]));
    check(elements.length === answer?.length, "An evictor's answer", 'some of the elements it got', answer);
  }

  const { aggregator = keepElements } = engine.stage;
  evict(evictor.evictBefore);
  const value = elements.length ? aggregator.getResult(addAll(aggregator, elements) as never) : EMPTY;
  evict(evictor.evictAfter);
  pane.contents = addAll(keepElements, elements) ?? EMPTY;
  return value;
}
