import type { AnyAggregator } from '../aggregators/aggregator';
import type { KeyId } from '../model/keys';
import { sameWindow, type TimeKind, type TimeWindow } from '../model/window';
import type { State } from '../state/state';
import type { Timers } from '../core/timers';
import type { Context } from '../core/operator';
import { hintsOf, type TriggerHints } from '../triggers/hints';
import type { Pace } from '../triggers/pace';
import { checkResult, fires, purges, timerHook, type Trigger, type TriggerResult } from '../triggers/trigger';
import { defaultTrigger } from '../triggers/window-end';
import type { evictedValueOf } from './eviction';
import { EMPTY, type Pane } from './pane';
import { PaneContext } from './pane-context';
import { Panes } from './panes';
import type { Results } from './results';
import type { Stage } from './stage';
import type { StageContext } from './stage-context';
import type { Tally } from './tally';
import type { WindowTime } from './window-time';

/** What only some stages need of panes. It is handed in, so that a bundle with no such stage is spared it. */
export interface PaneFeatures {
  mergeSessions(firing: Firing, id: KeyId, window: TimeWindow): Pane | undefined;
  readonly evictedValueOf: typeof evictedValueOf;
  readRowsAsPanes(state: State, firing: Firing): () => void;
}

/** The life of a stage's panes: it asks the trigger, does as that says, and drops each pane when it expires. */
export class Firing {
  readonly stage: Stage;
  readonly context: Context;
  readonly time: WindowTime;
  readonly tally: Tally;
  readonly aggregator: AnyAggregator;
  readonly results: Results;
  readonly panes: Panes;
  readonly trigger: Trigger;
  readonly hints: TriggerHints;
  /** Set if the trigger fires early, and tells when. */
  readonly pace: Pace | undefined;
  /** Where early results wait, if they come by a timer. */
  readonly earlyTimers: Timers | undefined;
  readonly paneContext: PaneContext;
  declare onShown?: (pane: Pane) => void;

  constructor(
    { stage, context, time, tally, results, aggregator }: StageContext,
    readonly features?: PaneFeatures,
  ) {
    this.stage = stage;
    this.context = context;
    this.time = time;
    this.tally = tally;
    this.results = results;
    this.aggregator = aggregator;
    this.panes = new Panes(this.time, this.tally, (pane, time) => this.onPaneDue(pane, time));
    this.trigger = stage.trigger ?? stage.assigner.defaultTrigger ?? defaultTrigger(this.time.kind);
    this.hints = hintsOf(this.trigger);
    this.pace = this.hints.pace === 'never' ? undefined : this.hints.pace;
    this.earlyTimers = this.pace && this.pace.by !== 'count' ? context.timers[this.pace.by] : undefined;
    this.paneContext = new PaneContext(context, this.time, (pane, kind, time) =>
      this.onTimer(pane, kind, time),
    );
  }

  /**
   * Takes a window from a strategy, as if its elements had come one by one. The trigger fires at its end,
   * and goes on from its `progress` towards an early result, if that is given and the window has not ended.
   */
  adopt(pane: Pane, progress?: number): void {
    const { panes, time, pace } = this;
    const hasEnded = pane.window.end - 1 <= time.reached;
    // A pane that would fire and expire in its turn, with no pane or early result to wait behind, need not be filed.
    if (hasEnded && !panes.count && !time.lateness && pace?.by !== 'event') return this.fire(pane);
    const filed = panes.find(pane.id, pane.window) ?? panes.file(pane);
    if (filed !== pane) {
      this.fill(filed, pane.contents);
      filed.unshown += pane.unshown;
    }
    filed.endTimer = true;
    panes.noteChange(filed);
    if (progress !== undefined && !hasEnded) pace!.resume(progress, pane.window, this.paneContext.at(filed));
  }

  /** Fires for a flush or the end of the stream, unless the trigger objects. False if the pane has been dropped. */
  showUnshown(pane: Pane, keep: boolean): boolean {
    if (!pane.unshown) return true;
    const answer = this.trigger.onFlush?.(keep, pane.window, this.paneContext.at(pane)) ?? 'fire';
    if (!fires(answer)) return this.applyTriggerResult(pane, answer);
    return this.applyTriggerResult(pane, keep ? 'fire' : 'fireAndPurge');
  }

  /** False if the pane has been dropped. */
  applyTriggerResult(pane: Pane, result: TriggerResult): boolean {
    this.panes.noteChange(pane);
    return (result === 'continue' && pane.contents !== EMPTY) || this.carryOut(pane, result);
  }

  fire(pane: Pane): void {
    if (pane.contents === EMPTY || this.context.closed) return;
    const value = this.valueOf(pane);
    pane.unshown = 0;
    if (value !== EMPTY) this.show(pane, value);
  }

  /** Merges `contents`, which the pane may keep, into the pane's. */
  fill(pane: Pane, contents: unknown): void {
    if (contents === EMPTY) return;
    pane.contents = pane.contents === EMPTY ? contents : this.aggregator.merge!(pane.contents, contents);
  }

  drop(pane: Pane): void {
    this.paneContext.at(pane).reset(this.trigger);
    this.purge(pane, true);
    this.panes.discard(pane);
  }

  protected valueOf(pane: Pane): unknown {
    const { stage, results } = this;
    return stage.evictor
      ? this.features!.evictedValueOf(pane, stage, results, this.paneContext.at(pane))
      : results.valueOf(pane.contents);
  }

  /** The watermark has reached the pane's end and lateness. */
  protected expire(pane: Pane): void {
    if (!this.time.finishing || this.showUnshown(pane, false)) this.drop(pane);
  }

  protected show(pane: Pane, value: unknown): void {
    const window = this.time.dated(pane.window);
    const replaces = pane.extras?.shownAs?.filter((shown) => !sameWindow(shown, window));
    this.results.show(pane, value, window, replaces, this.timestampOf(pane, window));
    this.onShown?.(pane);
    // A pane that is not filed, and was given nothing to remember, is never seen again.
    if (this.stage.assigner.merges && (pane.onDue || pane.extras)) (pane.extras ??= {}).shownAs = [window];
  }

  protected timestampOf({ extras }: Pane, { end }: TimeWindow): number {
    return end === Infinity ? Math.max(extras!.latest!, this.time.watermark + 1) : end - 1;
  }

  private carryOut(pane: Pane, result: TriggerResult): boolean {
    checkResult(result);
    const { results } = this;
    const { areEmptied } = results;
    results.areEmptied = result === 'fireAndPurge';
    if (fires(result)) this.fire(pane);
    if (purges(result)) this.purge(pane, false);
    results.areEmptied = areEmptied;
    // On finishing, a window fires at most once.
    const spent = isUnused(pane) || (this.time.finishing && fires(result));
    if (spent) this.drop(pane);
    return !spent;
  }

  protected purge(pane: Pane, isDropped: boolean): void {
    if (pane.unshown) this.context.unshown(pane.unshown);
    this.tally.counts.droppedUnshown += pane.unshown;
    pane.contents = EMPTY;
    pane.unshown = 0;
    const { extras } = pane;
    const shownAs = extras?.shownAs;
    if (extras) extras.shownAs = extras.latest = extras.isInSlices = undefined;
    this.results.reviser?.onPurge(pane, shownAs, isDropped);
  }

  /** False if the pane has been dropped. */
  private onTimer(pane: Pane, kind: TimeKind, time: number): boolean {
    const result = this.trigger[timerHook(kind)]?.(time, pane.window, this.paneContext.at(pane));
    return this.applyTriggerResult(pane, result ?? 'continue');
  }

  private onPaneDue(pane: Pane, due: number): void {
    const { time } = this;
    if (pane.endTimer && !this.onTimer(pane, time.kind, due)) return;
    pane.endTimer = false;
    const expiry = time.expiryOf(pane.window);
    // On finishing too, the pane outlives its end while a timer may still fire it.
    if (due < expiry && (!time.finishing || pane.hasTimers())) return time.timers.set(pane, expiry);
    this.expire(pane);
  }
}

/** An endless window would otherwise stay for ever, with nothing to remember. */
function isUnused(pane: Pane): boolean {
  return (
    pane.window.end === Infinity &&
    pane.contents === EMPTY &&
    pane.triggerState === undefined &&
    pane.extras?.windowState === undefined &&
    !pane.endTimer &&
    !pane.hasTimers()
  );
}
