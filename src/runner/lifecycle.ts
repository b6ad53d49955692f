/** For each phase of a lifecycle, those that may follow it. */
export type Transitions<Phase extends string> = Readonly<Record<Phase, readonly Phase[]>>;

/** The phase that something is in. Events race, so a change that comes too late is turned down, and is no fault. */
export class Lifecycle<Phase extends string> {
  constructor(
    private readonly transitions: Transitions<Phase>,
    public phase: NoInfer<Phase>,
  ) {}

  /** False if the change is not allowed from the present phase. */
  moveTo(phase: Phase): boolean {
    if (!this.transitions[this.phase].includes(phase)) return false;
    this.phase = phase;
    return true;
  }
}
