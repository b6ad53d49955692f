import type { AnyAggregator } from '../aggregators/aggregator';
import type { AssignerDefinition } from './assigner';
import type { Evictor } from '../evictors/evictor';
import type { Trigger } from '../triggers/trigger';
import type { LateElement } from '../model/window';

/** The immutable description of a window stage. Each subscription builds an operator from it. */
export interface Stage {
  readonly keyOf: (value: unknown) => unknown;
  readonly assigner: AssignerDefinition;
  readonly trigger?: Trigger;
  readonly evictor?: Evictor;
  readonly lateness?: number;
  readonly onLate?: (late: LateElement<unknown, unknown>) => void;
  readonly aggregator?: AnyAggregator;
  /** Set if a window with no elements is emitted too. */
  readonly emptyWindows?: object;
  /** For a stage that wraps the user's values: what a late element is to the user. */
  unwrapLate?(late: LateElement<unknown, unknown>): LateElement<unknown, unknown>;
}
