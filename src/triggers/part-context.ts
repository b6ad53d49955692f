import type { Owned } from '../model/owned';
import type { TimeKind } from '../model/window';
import type { TriggerContext } from './trigger';

/** The state of a trigger made of parts: theirs, and who set which timer. Checkpoints hold it in this shape. */
export interface PartsState {
  states: unknown[];
  timers: OwnedTimer[];
}

/** All of it but the parts' own states. */
export const OWNED_IN_PARTS: Owned = [1, 2];

type OwnedTimer = [part: number, kind: TimeKind, time: number];

/** The context of the trigger that the parts make up. */
export type WholeContext = TriggerContext<PartsState>;

const NO_TIMERS: readonly OwnedTimer[] = [];

/**
 * What one part sees: the window, with its own state and timers. It is reused, and holds a window only from `enter`
 * to `leave`. The window has a timer for as long as any part has it.
 */
export class PartContext implements TriggerContext {
  private whole!: WholeContext;

  constructor(private readonly part: number) {}

  enter(whole: WholeContext): this {
    this.whole = whole;
    return this;
  }

  leave(): void {
    const { state } = this.whole;
    // With no state left, an empty global window can be dropped.
    if (state?.timers.length === 0 && state.states.every(isUnset)) this.whole.state = undefined;
    this.whole = undefined!;
  }

  get state(): unknown {
    return this.whole.state?.states[this.part];
  }

  set state(state: unknown) {
    this.sharedState().states[this.part] = state;
  }

  get watermark(): number {
    return this.whole.watermark;
  }

  get time(): TimeKind {
    return this.whole.time;
  }

  get expiresAt(): number {
    return this.whole.expiresAt;
  }

  get unshown(): number {
    return this.whole.unshown;
  }

  get isEmpty(): boolean {
    return this.whole.isEmpty;
  }

  now(): number {
    return this.whole.now();
  }

  setTimer(kind: TimeKind, time: number): void {
    if (this.hasTimer(kind, time)) return;
    this.whole.setTimer(kind, time);
    this.sharedState().timers.push([this.part, kind, time]);
  }

  hasTimer(kind: TimeKind, time: number): boolean {
    return indexOfTimer(this.whole, this.part, kind, time) >= 0;
  }

  deleteTimer(kind: TimeKind, time: number): void {
    const index = indexOfTimer(this.whole, this.part, kind, time);
    if (index < 0) return;
    const { timers } = this.sharedState();
    timers.splice(index, 1);
    const isShared = timers.some(([, otherKind, otherTime]) => otherKind === kind && otherTime === time);
    if (!isShared) this.whole.deleteTimer(kind, time);
  }

  /** Deletes the part's timers, except one at `lastMillisecond` in the window's own time. */
  deleteTimersExcept(lastMillisecond: number | undefined): void {
    const timers = this.whole.state?.timers ?? NO_TIMERS;
    for (let index = timers.length - 1; index >= 0; index--) {
      const [owner, kind, time] = timers[index];
      const stays = kind === this.time && time === lastMillisecond;
      if (owner === this.part && !stays) this.deleteTimer(kind, time);
    }
  }

  private sharedState(): PartsState {
    return (this.whole.state ??= { states: [], timers: [] });
  }
}

const isUnset = (state: unknown) => state === undefined;

function indexOfTimer(whole: WholeContext, part: number, kind: TimeKind, time: number): number {
  const timers = whole.state?.timers ?? NO_TIMERS;
  for (let index = 0; index < timers.length; index++) {
    const timer = timers[index];
    if (timer[0] === part && timer[1] === kind && timer[2] === time) return index;
  }
  return -1;
}
