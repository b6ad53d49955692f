import type { TimeKind, TimeWindow } from '../model/window';
import {
  checkResult,
  fires,
  purges,
  timerHook,
  type Trigger,
  type TriggerContext,
  type TriggerResult,
} from './trigger';

/** The state of a trigger made of parts: theirs, and who set which timer. */
export interface PartsState {
  states: unknown[];
  timers: [part: number, kind: TimeKind, time: number][];
}

type Outer = TriggerContext<PartsState>;

/** What one part sees: the window, with its own state and timers. It is reused, and holds a window only during a call. */
class PartContext implements TriggerContext {
  outer!: Outer;

  constructor(private readonly part: number) {}

  get state(): unknown {
    return this.outer.state?.states[this.part];
  }

  set state(state: unknown) {
    this.shared().states[this.part] = state;
  }

  get watermark(): number {
    return this.outer.watermark;
  }

  get time(): TimeKind {
    return this.outer.time;
  }

  get expiresAt(): number {
    return this.outer.expiresAt;
  }

  get unshown(): number {
    return this.outer.unshown;
  }

  get isEmpty(): boolean {
    return this.outer.isEmpty;
  }

  now(): number {
    return this.outer.now();
  }

  setTimer(kind: TimeKind, time: number): void {
    this.outer.setTimer(kind, time);
    if (this.indexOf(kind, time) < 0) this.shared().timers.push([this.part, kind, time]);
  }

  /** Gives whether this part had the timer. It stays set while another part has it too. */
  deleteTimer(kind: TimeKind, time: number): boolean {
    const index = this.indexOf(kind, time);
    if (index < 0) return false;
    const { timers } = this.shared();
    timers.splice(index, 1);
    if (!timers.some((timer) => timer[1] === kind && timer[2] === time)) this.outer.deleteTimer(kind, time);
    return true;
  }

  private indexOf(kind: TimeKind, time: number): number {
    const timers = this.outer.state?.timers ?? [];
    for (let i = 0; i < timers.length; i++) {
      if (timers[i][0] === this.part && timers[i][1] === kind && timers[i][2] === time) return i;
    }
    return -1;
  }

  private shared(): PartsState {
    return (this.outer.state ??= { states: [], timers: [] });
  }
}

/** Runs several triggers on one window, each unaware of the others. */
export class Parts<T> {
  private readonly contexts: PartContext[];

  constructor(private readonly triggers: readonly Trigger<T>[]) {
    this.contexts = triggers.map((_, part) => new PartContext(part));
  }

  /** The hooks that only pass a call on to every part. */
  commonHooks(): Pick<Trigger<T, PartsState>, 'onMerge' | 'clear'> {
    const onMerge = (merged: PartsState[], window: TimeWindow, outer: Outer) =>
      void this.askAll(outer, (trigger, context, part) => {
        const states = merged.map(({ states }) => states[part]).filter((state) => state !== undefined);
        return void trigger.onMerge!(states, window, context);
      });
    return {
      onMerge: this.triggers.every((trigger) => trigger.onMerge) ? onMerge : undefined,
      clear: (window, outer) =>
        void this.askAll(outer, (trigger, context) => void trigger.clear?.(window, context)),
    };
  }

  element(
    hook: 'beforeElement' | 'onElement',
    part: number,
    value: T,
    timestamp: number,
    window: TimeWindow,
    outer: Outer,
  ): TriggerResult {
    const trigger = this.triggers[part];
    if (!trigger[hook]) return 'continue';
    const result = trigger[hook](value, timestamp, window, this.enter(part, outer));
    this.leave(part);
    return checkResult(result);
  }

  timer(kind: TimeKind, time: number, window: TimeWindow, outer: Outer): TriggerResult {
    return this.askAll(outer, (trigger, context) =>
      context.deleteTimer(kind, time) ? trigger[timerHook(kind)]?.(time, window, context) : undefined,
    );
  }

  flush(keep: boolean, window: TimeWindow, outer: Outer): TriggerResult {
    return this.askAll(outer, (trigger, context) => trigger.onFlush?.(keep, window, context) ?? 'fire');
  }

  /** Forgets a part's progress. A timer for the window's end is no progress, and stays. */
  restart(part: number, window: TimeWindow, outer: Outer): void {
    if (!outer.state) return;
    const context = this.enter(part, outer);
    this.triggers[part].clear?.(window, context);
    context.state = undefined;
    for (const [owner, kind, time] of [...outer.state.timers]) {
      const isEnd = kind === outer.time && time === window.end - 1 && time < Infinity;
      if (owner === part && !isEnd) context.deleteTimer(kind, time);
    }
    this.leave(part);
  }

  private askAll(
    outer: Outer,
    ask: (trigger: Trigger<T>, context: PartContext, part: number) => TriggerResult | undefined,
  ): TriggerResult {
    return this.triggers.reduce<TriggerResult>((result, trigger, part) => {
      const answer = ask(trigger, this.enter(part, outer), part) ?? 'continue';
      this.leave(part);
      return either(result, checkResult(answer));
    }, 'continue');
  }

  private enter(part: number, outer: Outer): PartContext {
    this.contexts[part].outer = outer;
    return this.contexts[part];
  }

  private leave(part: number): void {
    const { outer } = this.contexts[part];
    this.contexts[part].outer = undefined!;
    // With no state left, an empty global window can be dropped.
    if (outer.state && !outer.state.timers.length && outer.state.states.every(isUnset))
      outer.state = undefined;
  }
}

const isUnset = (state: unknown) => state === undefined;

export function either(a: TriggerResult, b: TriggerResult): TriggerResult {
  const purge = purges(a) || purges(b);
  return fires(a) || fires(b) ? (purge ? 'fireAndPurge' : 'fire') : purge ? 'purge' : 'continue';
}
