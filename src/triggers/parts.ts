import type { TimeKind, TimeWindow } from '../model/window';
import type { Pace } from './pace';
import { PartContext, type PartsState, type WholeContext } from './part-context';
import { checkResult, fires, purges, timerHook, type Trigger, type TriggerResult } from './trigger';

/** One of several triggers that run on the same window, each unaware of the others. */
export class Part<T> {
  private readonly context: PartContext;

  constructor(
    readonly trigger: Trigger<T>,
    private readonly index: number,
  ) {
    this.context = new PartContext(index);
  }

  beforeElement(value: T, timestamp: number, window: TimeWindow, whole: WholeContext): TriggerResult {
    if (!this.trigger.beforeElement) return 'continue';
    return this.leaveWith(this.trigger.beforeElement(value, timestamp, window, this.context.enter(whole)));
  }

  onElement(value: T, timestamp: number, window: TimeWindow, whole: WholeContext): TriggerResult {
    return this.leaveWith(this.trigger.onElement(value, timestamp, window, this.context.enter(whole)));
  }

  /** The trigger hears only of the timers that it set itself. */
  onTimer(kind: TimeKind, time: number, window: TimeWindow, whole: WholeContext): TriggerResult {
    const context = this.context.enter(whole);
    if (!context.hasTimer(kind, time)) return this.leaveWith('continue');
    context.deleteTimer(kind, time);
    return this.leaveWith(this.trigger[timerHook(kind)]?.(time, window, context) ?? 'continue');
  }

  onFlush(keep: boolean, window: TimeWindow, whole: WholeContext): TriggerResult {
    const context = this.context.enter(whole);
    return this.leaveWith(this.trigger.onFlush?.(keep, window, context) ?? 'fire');
  }

  onMerge(merged: PartsState[], window: TimeWindow, whole: WholeContext): void {
    const ownStates: unknown[] = [];
    for (const { states } of merged) {
      if (states[this.index] !== undefined) ownStates.push(states[this.index]);
    }
    this.trigger.onMerge!(ownStates, window, this.context.enter(whole));
    this.context.leave();
  }

  clear(window: TimeWindow, whole: WholeContext): void {
    if (!this.trigger.clear) return;
    this.trigger.clear(window, this.context.enter(whole));
    this.context.leave();
  }

  resume(pace: Pace, progress: number, window: TimeWindow, whole: WholeContext): void {
    pace.resume(progress, window, this.context.enter(whole));
    this.context.leave();
  }

  onInherit(count: number, window: TimeWindow, whole: WholeContext): void {
    const context = this.context.enter(whole);
    this.trigger.onInherit?.(count, window, context);
    context.leave();
  }

  stateIn(whole: PartsState | undefined): unknown {
    return whole?.states[this.index];
  }

  /** Forgets the trigger's progress. A timer for the window's end is no progress, and stays. */
  restart(window: TimeWindow, whole: WholeContext): void {
    if (!whole.state) return;
    const context = this.context.enter(whole);
    this.trigger.clear?.(window, context);
    context.state = undefined;
    context.deleteTimersExcept(window.end < Infinity ? window.end - 1 : undefined);
    context.leave();
  }

  private leaveWith(result: TriggerResult): TriggerResult {
    this.context.leave();
    return checkResult(result);
  }
}

/** A part's place in the list is its place in the saved state. */
export function toParts<T>(triggers: readonly Trigger<T>[]): Part<T>[] {
  return triggers.map((trigger, index) => new Part(trigger, index));
}

/** The hooks that only pass a call on to every part. One that no part needs is left out, and so costs nothing. */
export function hooksOfAll<T>(parts: readonly Part<T>[]): Pick<Trigger<T, PartsState>, 'onMerge' | 'clear'> {
  function onMerge(merged: PartsState[], window: TimeWindow, whole: WholeContext): void {
    for (const part of parts) part.onMerge(merged, window, whole);
  }
  function clear(window: TimeWindow, whole: WholeContext): void {
    for (const part of parts) part.clear(window, whole);
  }
  return {
    onMerge: parts.every(({ trigger }) => trigger.onMerge) ? onMerge : undefined,
    clear: parts.some(({ trigger }) => trigger.clear) ? clear : undefined,
  };
}

/** Asks every part, and joins the answers. */
export function askAll<T>(parts: readonly Part<T>[], ask: (part: Part<T>) => TriggerResult): TriggerResult {
  return parts.reduce<TriggerResult>((result, part) => either(result, ask(part)), 'continue');
}

/** Fires if one of the two does, and purges if one of the two does. */
export function either(a: TriggerResult, b: TriggerResult): TriggerResult {
  if (a === 'continue') return b;
  if (b === 'continue') return a;
  if (!fires(a) && !fires(b)) return 'purge';
  return purges(a) || purges(b) ? 'fireAndPurge' : 'fire';
}
