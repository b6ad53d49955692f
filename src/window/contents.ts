import {
  addAll,
  keepElements,
  listElements,
  type ElementTree,
  type KeptElement,
} from '../aggregators/elements';
import type { AnyAggregator } from '../aggregators/aggregator';
import type { Evictor, EvictorContext } from '../evictors/evictor';
import { check } from '../model/checks';
import { stamped } from '../model/notifications';
import type { Observers } from '../core/operator';
import { EMPTY, type Pane } from './pane';
import type { Stage } from './stage';

/** What a stage's windows hold, and the way from there to a result's value. */
export class Contents {
  /** Makes what the windows hold: accumulators, or the elements. */
  readonly aggregator: AnyAggregator;

  constructor(
    private readonly stage: Stage,
    private readonly observers: Observers,
  ) {
    this.aggregator = (!stage.evictor && stage.aggregator) || keepElements;
  }

  /** Merges `contents`, which the pane may keep, into the pane's. */
  fill(pane: Pane, contents: unknown): void {
    if (contents === EMPTY) return;
    pane.contents = pane.contents === EMPTY ? contents : this.aggregator.merge!(pane.contents, contents);
  }

  /** The window function's value, between the evictor's two turns. It is `EMPTY` if the first leaves nothing. */
  valueOf(pane: Pane, context: EvictorContext): unknown {
    const { evictor, aggregator } = this.stage;
    if (aggregator && !evictor) return aggregator.getResult(pane.contents);
    let elements = listElements(pane.contents as ElementTree);
    if (!evictor) return this.list(elements);

    function evict(hook: Evictor['evictBefore']): void {
      if (!hook || !elements.length) return;
      const offered = elements.map(({ value, timestamp }) => stamped(value, timestamp));
      const answer = hook.call(evictor, [...offered], pane.window, context);
      const kept = new Set(answer);
      elements = elements.filter((_, i) => kept.has(offered[i]));
      check(elements.length === answer?.length, "An evictor's answer", 'some of the elements it got', answer);
    }

    evict(evictor.evictBefore);
    let value: unknown = EMPTY;
    if (elements.length)
      value = aggregator ? aggregator.getResult(addAll(aggregator, elements)) : this.list(elements);
    evict(evictor.evictAfter);
    pane.contents = addAll(keepElements, elements) ?? EMPTY;
    return value;
  }

  private list(elements: KeptElement[]): unknown[] {
    const values = elements.map(({ value }) => value);
    this.observers.onList?.(
      values,
      elements.map(({ timestamp }) => timestamp),
    );
    return values;
  }
}
