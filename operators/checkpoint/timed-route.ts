import type { OperatorStatus } from '../../src/core/operator';
import type { OperatorInput } from '../bridge/scope';
import type { Route } from './route';

/** What a route does with event time. A runner asks that, to choose between several sources. */
export class TimedRoute {
  readonly stops: readonly OperatorInput[];
  readonly isPartlyHidden: boolean;
  /** Each `eventTime` that stamps its elements. */
  stampers: OperatorInput[] = [];
  /** Where their watermark meets that of other inputs. */
  junctions: OperatorInput[] = [];
  /** Those of them at which its elements are only looked up. */
  lookUps: OperatorInput[] = [];
  private known = 0;

  constructor({ stops, forks }: Route) {
    this.stops = stops;
    this.isPartlyHidden = forks.length > 0;
    this.update();
  }

  /** Gives whether anything new has shown. */
  update(): boolean {
    const { stops } = this;
    if (stops.length === this.known) return false;
    this.known = stops.length;
    this.stampers = stops.filter(({ node }) => node.operator.makesWatermarks);
    this.junctions = stops.filter(({ node }) => node.inputs.length > 1);
    this.lookUps = this.junctions.filter(({ node, index }) => node.operator.lookUp?.port === index);
    return true;
  }

  /** That of the `eventTime` whose watermark is the least. */
  timeStatus(): OperatorStatus | undefined {
    let least: OperatorStatus | undefined;
    for (const { node } of this.stampers) {
      const status = node.operator.status!();
      if (!least || status.watermark! < least.watermark!) least = status;
    }
    return least;
  }

  /** Whether it leads to a look-up with no `eventTime` on the way. */
  get isTable(): boolean {
    return this.lookUps.length > 0 && !this.stampers.length;
  }

  /** Whether other inputs' watermarks are held back by this one, which an `idleAfter` ends. */
  get isWaitedFor(): boolean {
    const waits = ({ node, index }: OperatorInput) => node.operator.waitsFor?.(index) !== false;
    return this.junctions.length > 0 && this.junctions.every(waits) && this.stampers.every(waits);
  }
}
