import type { AnyAggregator } from '../aggregators/aggregator';
import type { Assigner } from '../assigners/assigner';
import type { Evictor } from '../evictors/evictor';
import type { Trigger } from '../triggers/trigger';
import type { LateElement } from '../model/window';

/** The immutable description of a window stage. Each subscription builds an operator from it. */
export interface Stage {
  readonly keyOf: (value: unknown) => unknown;
  readonly assigner: Assigner;
  readonly trigger?: Trigger;
  readonly evictor?: Evictor;
  readonly lateness?: number;
  readonly onLate?: (late: LateElement<unknown, unknown>) => void;
  readonly aggregator?: AnyAggregator;
  /** For a stage that wraps the user's values: what a late element is to the user. */
  unwrapLate?(late: LateElement<unknown, unknown>): LateElement<unknown, unknown>;
}

/** Throws if the stage's parts cannot work together. */
export function checkStage({
  assigner,
  trigger = assigner.defaultTrigger,
  evictor,
  aggregator,
}: Stage): void {
  if (!assigner.merges) return;
  if (trigger && !trigger.onMerge) {
    throw new TypeError(
      `Sessions merge, but ${trigger.name ?? 'the trigger'} cannot: use a trigger with onMerge`,
    );
  }
  // With an evictor it is the elements that merge.
  if (aggregator && !aggregator.merge && !evictor) {
    throw new TypeError(
      `Sessions merge, but ${aggregator.name ?? 'the aggregator'} cannot: use reduceWindow or an aggregator with merge`,
    );
  }
}
