import type { OperatorStatus } from '../../src/core/operator';
import { pathFrom, type Consumer, type OperatorInput } from '../bridge/scope';

/** The operators that the elements of one of a section's inputs go through. */
export class Route {
  readonly stops: OperatorInput[];
  /** Each `eventTime` that stamps them. */
  stampers: OperatorInput[] = [];
  /** Where their watermark meets that of other inputs. */
  junctions: OperatorInput[] = [];
  /** Where the way forks. What lies behind may show only as elements go along it. */
  readonly forks: object[];
  private known = 0;

  constructor(consumers: readonly Consumer[]) {
    const paths = consumers.map((consumer) => pathFrom(consumer));
    this.forks = paths.flatMap(({ fork }) => fork ?? []);
    this.stops = paths.flatMap(({ inputs }) => inputs);
    this.update();
  }

  get isPartlyHidden(): boolean {
    return this.forks.length > 0;
  }

  /** An element of this input has come to `stop`. */
  note(stop: OperatorInput): void {
    if (this.isPartlyHidden && !this.stops.includes(stop)) this.stops.push(stop);
  }

  /** Gives whether anything new has shown. */
  update(): boolean {
    const { stops } = this;
    if (stops.length === this.known) return false;
    this.known = stops.length;
    this.stampers = stops.filter(({ node }) => node.operator.makesWatermarks);
    this.junctions = stops.filter(({ node }) => node.inputs.length > 1);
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

  /** Whether other inputs' watermarks are held back by this one, which an `idleAfter` ends. */
  get isWaitedFor(): boolean {
    const waits = ({ node, index }: OperatorInput) => node.operator.waitsFor?.(index) !== false;
    return this.junctions.length > 0 && this.junctions.every(waits) && this.stampers.every(waits);
  }
}
