import type { AnyAggregator } from '../aggregators/aggregator';
import { keepElements } from '../aggregators/elements';
import type { Context } from '../core/operator';
import { Results } from './results';
import type { Stage } from './stage';
import type { Strategy } from './strategy';
import { Tally } from './tally';
import { WindowTime } from './window-time';

/** What every stage has at work, however it keeps its windows. */
export class StageContext {
  readonly time: WindowTime;
  readonly tally = new Tally();
  readonly results: Results;
  /** Where its windows are. A roll-up puts its own in place of the first. */
  strategy!: Strategy;
  /** Makes what the windows hold: accumulators, or the elements. */
  readonly aggregator: AnyAggregator;
  /** The lateness and the name of the trigger that a restored checkpoint was saved under. */
  savedUnder: { readonly lateness: number; readonly trigger: string } | undefined = undefined;

  constructor(
    readonly stage: Stage,
    readonly context: Context,
  ) {
    this.time = new WindowTime(stage, context);
    this.results = new Results(stage, context, this.time, this.tally);
    this.aggregator = (!stage.evictor && stage.aggregator) || keepElements;
  }
}
