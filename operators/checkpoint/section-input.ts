import { isStamped, kindOf } from '../../src/model/notifications';
import { Cursor, type PositionOf } from '../../src/state/cursor';
import { Inlet } from '../bridge/inlet';
import type { Route } from './route';
import type { SectionGate } from './section-gate';

/** What an input needs from its section. */
export interface InputOwner {
  readonly gate: SectionGate;
  /** False once the section takes no more input. */
  readonly isTaking: boolean;
  /** For how many more elements it need not be told. */
  credit: number;
  onAdmit(isElement: boolean): void;
  /** Calls `passOn` when the pipeline is to hear of it. */
  onInputError(passOn: () => void): void;
  /** `isFinal` is false for an input that a later run will go on with. */
  onInputEnd(isFinal: boolean): void;
  fail(error: unknown): void;
}

/** One of a section's sources. What is pushed into it reaches the pipeline as a step of the section. */
export class SectionInput<T = unknown> {
  readonly inlet = new Inlet<T>();
  readonly cursor: Cursor | undefined;
  /** Known once the pipeline has been subscribed to. */
  route!: Route;
  /** How many of its notifications wait for their step. */
  waiting = 0;
  hasEnded = false;

  constructor(
    private readonly owner: InputOwner,
    readonly name: string,
    positionOf?: PositionOf,
  ) {
    this.cursor = positionOf && new Cursor(positionOf, (value) => this.admit(value as T));
  }

  next(value: T): void {
    const { gate, isTaking } = this.owner;
    if (!isTaking) return;
    if (!gate.task.tryBegin()) return this.defer(value);
    gate.route = this.route;
    try {
      this.take(value);
    } catch (error) {
      this.owner.fail(error);
    }
    gate.task.end();
  }

  error(error: unknown): void {
    this.submit(() => this.owner.onInputError(() => this.inlet.error(error)));
  }

  complete(isFinal: boolean): void {
    this.submit(() => {
      this.cursor?.end();
      this.hasEnded = true;
      if (isFinal) this.inlet.complete();
      this.owner.onInputEnd(isFinal);
    });
  }

  // A method of its own, since a closure in `next` would cost every call an allocation.
  private defer(value: T): void {
    this.submit(() => this.take(value));
  }

  private submit(step: () => void): void {
    const { gate } = this.owner;
    this.waiting++;
    gate.task.submit(() => {
      this.waiting--;
      gate.route = this.route;
      try {
        step();
      } catch (error) {
        this.owner.fail(error);
      }
    });
  }

  private take(value: T): void {
    if (this.cursor === undefined || this.cursor.isNew(value)) this.admit(value);
  }

  private admit(value: T): void {
    if (--this.owner.credit < 0) this.owner.onAdmit(!kindOf(value) || isStamped(value));
    this.inlet.next(value);
  }
}
