import { ambientSlot } from '../../src/model/ambient';

/**
 * Runs all that happens in a section, one step at a time. While it is held, as while the store loads, steps wait.
 * The hot path needs no closure: it calls `tryBegin`, does its work, and calls `end`.
 */
export class Steps {
  /** Whether a step is under way. It stays so once the section has ended, for shared operators that outlive it. */
  isOpen = false;
  origin: unknown = undefined;
  /** The surroundings of the operators in the section. */
  ambient: unknown = undefined;
  isHeld = true;
  /** Set by an input that has been noted as a change. It holds until `between` runs, which may save. */
  isRoutine = false;
  /** How many more inputs may go by before `between` is called. 0 while steps wait. */
  private quietSteps = 0;
  private queue: { step: () => void; origin: unknown }[] = [];
  private isWorking = false;
  private hasEnded = false;
  private readonly slot = ambientSlot();
  private outerAmbient: unknown = undefined;

  /** `between` is called after a step, when the state is whole. It gives how many plain inputs may pass without it. */
  constructor(
    private readonly between: () => number,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** Whether nothing is under way, waiting or held. */
  get areDone(): boolean {
    return !this.isOpen && !this.isHeld && !this.queue.length;
  }

  hasInputWaiting(): boolean {
    return this.queue.some(({ origin }) => origin !== undefined);
  }

  /** Not to be called once the section has ended. */
  tryBegin(origin: unknown): boolean {
    if (this.isWorking || this.isHeld) return false;
    this.isWorking = true;
    this.open(origin);
    return true;
  }

  end(): void {
    if (--this.quietSteps <= 0) return this.endAndLookAround();
    this.slot.current = this.outerAmbient;
    this.isOpen = false;
    this.isWorking = false;
  }

  submit(step: () => void, origin?: unknown): void {
    if (this.hasEnded) return step();
    this.queue.push({ step, origin });
    this.quietSteps = 0;
    this.resume();
  }

  release(): void {
    this.isHeld = false;
    this.submit(() => {});
  }

  /** What still waits belongs to operators that have closed or that are shared, so it may run. */
  finish(): void {
    this.hasEnded = true;
    this.quietSteps = 0;
    this.isOpen = true;
    for (const { step } of this.queue.splice(0)) step();
  }

  private endAndLookAround(): void {
    this.close();
    this.workOff();
    this.isWorking = false;
  }

  private resume(): void {
    if (this.isWorking || this.isHeld) return;
    this.isWorking = true;
    this.workOff();
    this.isWorking = false;
  }

  private workOff(): void {
    while (this.queue.length && !this.isHeld) {
      // Taken as a whole, as `shift` is slow on long arrays. A last, empty step keeps `areDone` false until the end.
      const batch = this.queue;
      this.queue = batch.length > 1 ? [{ step() {}, origin: undefined }] : [];
      for (const { step, origin } of batch) {
        this.open(origin);
        try {
          step();
        } catch (error) {
          this.onError(error);
        }
        this.close();
      }
    }
  }

  private open(origin: unknown): void {
    this.isOpen = true;
    this.origin = origin;
    this.outerAmbient = this.slot.current;
    this.slot.current = this.ambient;
  }

  private close(): void {
    this.slot.current = this.outerAmbient;
    if (this.hasEnded) return;
    this.isOpen = false;
    this.isRoutine = false;
    const quietSteps = this.between();
    this.quietSteps = this.queue.length ? 0 : quietSteps;
  }
}
