import { check, checkOneOf } from '../model/checks';
import type { TriggerContext } from '../triggers/trigger';
import type { TimeKind } from '../model/window';
import type { Engine } from './engine';
import { EMPTY, type Pane, type Timer } from './pane';

/** The triggers' view of a pane, and the keeper of their timers. An engine has one, and points it at pane after pane. */
export class PaneContext implements TriggerContext {
  private readonly engine: Engine;
  private pane!: Pane;

  constructor(
    engine: Engine,
    readonly time: TimeKind,
  ) {
    this.engine = engine;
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
    return this.engine.finishing ? Infinity : this.engine.watermark;
  }

  get expiresAt(): number {
    return this.engine.expiry(this.pane.window);
  }

  get unshown(): number {
    return this.pane.unshown;
  }

  get isEmpty(): boolean {
    return this.pane.contents === EMPTY;
  }

  now(): number {
    return this.engine.host.now();
  }

  setTimer(kind: TimeKind, time: number): void {
    const engine = this.engine;
    const pane = this.pane;
    if (engine.finishing) return;
    if (kind === this.time && time === pane.window.end - 1) {
      pane.endTimer = true;
      if (time <= engine.reached) engine.queue.set(pane, time);
      return;
    }
    checkOneOf(kind, "A timer's kind", ['event', 'processing']);
    check(time > -Infinity, "A timer's time", 'a number', time);
    const timers = ((pane.extras ??= {}).timers ??= new Map<string, Timer>());
    if (timers.has(kind + time)) return;
    const timer: Timer = {
      kind,
      time,
      slot: -1,
      // Just before the pane's own expiry, should the two fall together.
      order: pane.order - 0.5,
      run() {
        timers.delete(kind + time);
        engine.onTimer(pane, kind, time);
      },
    };
    timers.set(kind + time, timer);
    engine.queues[kind].set(timer, Math.floor(time));
    // Reading the clock makes the host look for a new time to wake at.
    if (kind === 'processing') this.now();
  }

  deleteTimer(kind: TimeKind, time: number): void {
    const pane = this.pane;
    if (kind === this.time && time === pane.window.end - 1) pane.endTimer = false;
    const timer = pane.extras?.timers?.get(kind + time);
    if (!timer) return;
    pane.extras!.timers!.delete(kind + time);
    this.engine.queues[kind].delete(timer);
  }

  /** Ends the trigger's business with the pane. */
  reset(): void {
    const pane = this.pane;
    this.engine.trigger.clear?.(pane.window, this);
    pane.extras?.timers?.forEach(({ kind, time }) => this.deleteTimer(kind, time));
    pane.endTimer = false;
    pane.triggerState = undefined;
  }
}
