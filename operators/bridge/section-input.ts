import { isStamped, kindOf } from '../../src/model/notifications';
import { Cursor, type PositionOf } from '../../src/state/cursor';
import { Inlet } from './inlet';
import type { Steps } from './steps';

/** What an input needs from its section. */
export interface InputOwner {
  readonly steps: Steps;
  /** False once the section takes no more input. */
  readonly isTaking: boolean;
  onAdmit(isElement: boolean): void;
  /** Calls `passOn` when the pipeline is to hear of it. */
  onInputError(passOn: () => void): void;
  /** Gives whether the pipeline is to hear of it. */
  onInputEnd(): boolean;
  fail(error: unknown): void;
}

/** One of a section's sources. What is pushed into it reaches the pipeline as a step of the section. */
export class SectionInput<T = unknown> {
  readonly inlet = new Inlet<T>();
  readonly cursor: Cursor | undefined;
  hasEnded = false;

  constructor(
    private readonly owner: InputOwner,
    readonly name: string,
    positionOf?: PositionOf,
  ) {
    this.cursor = positionOf && new Cursor(positionOf, (value) => this.admit(value as T));
  }

  next(value: T): void {
    const { steps } = this.owner;
    if (!this.owner.isTaking) return;
    if (!steps.tryBegin(this)) return this.defer(value);
    try {
      this.take(value);
    } catch (error) {
      this.owner.fail(error);
    }
    steps.end();
  }

  error(error: unknown): void {
    this.owner.steps.submit(() => this.owner.onInputError(() => this.inlet.error(error)), this);
  }

  complete(): void {
    this.owner.steps.submit(() => {
      this.cursor?.end();
      this.hasEnded = true;
      if (this.owner.onInputEnd()) this.inlet.complete();
    }, this);
  }

  private defer(value: T): void {
    this.owner.steps.submit(() => this.take(value), this);
  }

  private take(value: T): void {
    if (this.cursor === undefined || this.cursor.isNew(value)) this.admit(value);
  }

  private admit(value: T): void {
    if (!this.owner.steps.isRoutine) this.noteInput(value);
    this.inlet.next(value);
  }

  /** After an element, the section has nothing more to learn from an input until the next slow step. */
  private noteInput(value: T): void {
    const isElement = !kindOf(value) || isStamped(value);
    this.owner.onAdmit(isElement);
    this.owner.steps.isRoutine = isElement;
  }
}
