import { pathFrom, type Consumer, type OperatorInput } from '../bridge/scope';

/** The operators that the elements of one of a section's inputs go through. */
export class Route {
  readonly stops: OperatorInput[];
  /** Where the way forks. What lies behind may show only as elements go along it. */
  readonly forks: object[];

  constructor(consumers: readonly Consumer[]) {
    const paths = consumers.map((consumer) => pathFrom(consumer));
    this.forks = paths.flatMap(({ fork }) => fork ?? []);
    this.stops = paths.flatMap(({ inputs }) => inputs);
  }

  /** An element of this input has come to `stop`. */
  note(stop: OperatorInput): void {
    if (this.forks.length > 0 && !this.stops.includes(stop)) this.stops.push(stop);
  }
}
