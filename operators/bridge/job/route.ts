import type { Operator, OperatorStatus } from '../../../src/core/operator';
import type { SectionInput } from '../section-input';
import type { Member } from '../surroundings';
import { pathsFrom } from './wiring';

/** The input of an operator that a source's elements come to. */
export interface Stop {
  readonly operator: Operator;
  readonly port: number;
}

const isEventTime = ({ operator }: Stop) => operator.layout!.traits.operator === 'eventTime';
const hasSeveralInputs = ({ operator }: Stop) => 'number of inputs' in operator.layout!.traits;

/** The operators that a source's event time goes through. */
export class Route {
  stops: Stop[] = [];
  /** Each `eventTime` that stamps it. */
  stampers: Stop[] = [];
  /** Where its watermark meets that of other inputs. */
  junctions: Stop[] = [];
  /** Whether some of the way is hidden, and shows only as elements go along it. */
  readonly isPartlyHidden: boolean;
  private readonly visible: Stop[];

  constructor(
    private readonly input: SectionInput,
    private readonly members: readonly Member[],
  ) {
    const paths = pathsFrom(input.inlet);
    this.isPartlyHidden = paths.some(({ end }) => !end);
    this.visible = paths.flatMap(({ ports }) =>
      ports.map(({ owner, index }) => ({ operator: owner.operator, port: index })),
    );
    this.update();
  }

  /** Gives whether anything new has shown. */
  update(): boolean {
    const stops = [...this.visible];
    for (const { operator, origins } of this.isPartlyHidden ? this.members : []) {
      const port = origins.indexOf(this.input);
      if (port >= 0 && !stops.some((stop) => stop.operator === operator)) stops.push({ operator, port });
    }
    if (stops.length === this.stops.length) return false;
    this.stops = stops;
    this.stampers = stops.filter(isEventTime);
    this.junctions = stops.filter(hasSeveralInputs);
    return true;
  }

  /** That of the `eventTime` whose watermark is the least. */
  timeStatus(): OperatorStatus | undefined {
    let least: OperatorStatus | undefined;
    for (const { operator } of this.stampers) {
      const status = operator.status!();
      if (!least || status.watermark! < least.watermark!) least = status;
    }
    return least;
  }

  /** Whether other inputs' watermarks are held back by this one, which an `idleAfter` ends. */
  get isWaitedFor(): boolean {
    const waits = ({ operator, port }: Stop) => operator.waitsFor?.(port) !== false;
    return this.junctions.length > 0 && this.junctions.every(waits) && this.stampers.every(waits);
  }
}
