import { Deque } from '../collections/deque';

/** A step must not throw. */
export type Step = () => void;

/**
 * The step queue: it runs steps one at a time and in order, whoever submits them and when. The hot path can afford no
 * closure, so it calls `tryBegin`, does its work, and calls `end`.
 */
export class Task {
  isStepping = false;
  /** Whether no step is under way or waits, and nobody holds it. */
  private isFree = true;
  private holds = 0;
  private readonly steps = new Deque<Step>();

  get isHeld(): boolean {
    return this.holds > 0;
  }

  tryBegin(): boolean {
    if (!this.isFree) return false;
    this.isFree = false;
    this.isStepping = true;
    return true;
  }

  end(): void {
    this.isStepping = false;
    if (this.steps.size) this.workOff();
    else this.isFree = !this.holds;
  }

  submit(step: Step): void {
    this.steps.push(step);
    this.workOff();
  }

  /** No further step begins until `release`. */
  hold(): void {
    this.holds++;
    this.isFree = false;
  }

  /** `first` runs before the steps that have waited. */
  release(...first: Step[]): void {
    while (first.length) this.steps.unshift(first.pop()!);
    this.holds--;
    this.workOff();
  }

  private workOff(): void {
    if (this.isStepping) return;
    this.isFree = false;
    this.isStepping = true;
    while (this.steps.size && !this.holds) this.steps.shift()();
    this.isStepping = false;
    this.isFree = !this.holds;
  }
}
