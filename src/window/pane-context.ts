import { check, checkOneOf } from '../model/checks';
import type { TimeKind } from '../model/window';
import type { Context } from '../core/operator';
import type { Trigger, TriggerContext } from '../triggers/trigger';
import { EMPTY, type Pane, type PaneTimer } from './pane';
import type { WindowTime } from './window-time';

/** The triggers' view of a pane. A stage has one, and points it at pane after pane. */
export class PaneContext implements TriggerContext {
  readonly time: TimeKind;
  private pane!: Pane;

  constructor(
    private readonly context: Context,
    private readonly windowTime: WindowTime,
    private readonly onTimer: (pane: Pane, kind: TimeKind, time: number) => void,
  ) {
    this.time = windowTime.kind;
  }

  at(pane: Pane): this {
    this.pane = pane;
    return this;
  }

  get state(): unknown {
    return this.pane.triggerState;
  }

  set state(state: unknown) {
    this.pane.triggerState = state;
  }

  get watermark(): number {
    return this.windowTime.shownWatermark;
  }

  get expiresAt(): number {
    return this.windowTime.expiryOf(this.pane.window);
  }

  get unshown(): number {
    return this.pane.unshown;
  }

  get isEmpty(): boolean {
    return this.pane.contents === EMPTY;
  }

  now(): number {
    return this.context.now();
  }

  setTimer(kind: TimeKind, time: number): void {
    const { pane, windowTime } = this;
    if (windowTime.finishing) return;
    if (!this.isEnd(kind, time)) return this.addTimer(kind, time, Math.floor(time));
    pane.endTimer = true;
    if (time <= windowTime.reached) windowTime.timers.set(pane, time);
  }

  /** The trigger knows the timer by `time`. It is `due` at another only after a change of lateness or of the clock. */
  addTimer(kind: TimeKind, time: number, due: number): void {
    const { pane, onTimer } = this;
    checkOneOf(kind, "A timer's kind", ['event', 'processing']);
    check(time > -Infinity, "A timer's time", 'a number', time);
    pane.extras ??= {};
    const timers = (pane.extras[kind] ??= new Map<number, PaneTimer>());
    if (timers.has(time)) return;
    const timer: PaneTimer = {
      kind,
      time,
      slot: -1,
      // Just before the pane's own expiry, should the two fall together. Other panes' orders may be fractions away.
      order: pane.order - Math.max(pane.order, 1) * Number.EPSILON,
      run() {
        timers.delete(time);
        onTimer(pane, kind, time);
      },
    };
    timers.set(time, timer);
    this.context.timers[kind].set(timer, due);
  }

  deleteTimer(kind: TimeKind, time: number): void {
    if (this.isEnd(kind, time)) this.pane.endTimer = false;
    const timers = this.pane.extras?.[kind];
    const timer = timers?.get(time);
    if (!timer) return;
    timers!.delete(time);
    this.context.timers[kind].delete(timer);
  }

  /** Ends the trigger's business with the pane. */
  reset(trigger: Trigger): void {
    const { pane } = this;
    trigger.clear?.(pane.window, this);
    if (pane.hasTimers()) for (const { kind, time } of pane.timers()) this.deleteTimer(kind, time);
    pane.endTimer = false;
    pane.triggerState = undefined;
    pane.isKnownToTrigger = false;
  }

  private isEnd(kind: TimeKind, time: number): boolean {
    return kind === this.time && time === this.pane.window.end - 1;
  }
}
