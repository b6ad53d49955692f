import { keepElements } from '../aggregators/elements';
import type { KeyId } from '../model/keys';
import { warnOnce } from '../model/warn';
import type { TimeWindow } from '../model/window';
import type { TimerTask } from '../core/timers';
import type { Extension } from './extension';
import type { StageContext } from './stage-context';
import { SeenKeys } from './seen-keys';
import { shapeOf } from './shape';
import { outlastsEnd } from './window-time';

const MAX_PER_JUMP = 1_000_000;
/** After a longer jump of the clock, about this many of the latest are emitted. */
const KEPT_AFTER_SLEEP = 10_000;
/** A watermark that is this close to the clock follows it, and is no wrong timestamp. */
const CLOSE_TO_CLOCK = 60_000;

export interface EmptyWindowsSettings {
  readonly windowAfter: (time: number) => TimeWindow;
  /** Listed keys are kept for ever, so `keepFor` is then `Infinity`. */
  readonly listed: readonly unknown[] | undefined;
  readonly keepFor: number;
  readonly fromStart: boolean;
}

/** Emits the windows that held nothing, each after the results of those that did. */
export class EmptyWindows implements Extension, TimerTask {
  readonly traits: Record<string, string>;
  slot = -1;
  readonly order = Infinity;
  private readonly seenKeys: SeenKeys;
  private next: TimeWindow | undefined = undefined;
  /** The end of the first window that has been covered, and the time of the latest element. */
  private firstEnd = Infinity;
  private latest = -Infinity;
  private checkedUpTo = -Infinity;

  constructor(
    private readonly stage: StageContext,
    private readonly settings: EmptyWindowsSettings,
  ) {
    const { windowAfter, listed, keepFor } = settings;
    this.traits = { 'empty windows': `withEmptyWindows(${keepFor})` };
    this.seenKeys = new SeenKeys(stage, (time) => windowAfter(time).end, listed);
    stage.context.state?.cell(
      'empty windows',
      () => ({ latest: this.latest, firstEnd: this.firstEnd, nextEnd: this.next?.end }),
      ({ latest, firstEnd, nextEnd }) => {
        this.latest = latest;
        this.firstEnd = firstEnd;
        if (nextEnd !== undefined) this.expect(windowAfter(nextEnd - 1));
      },
    );
  }

  start(): void {
    const { time, context } = this.stage;
    if (time.kind === 'processing') this.beginAt(context.now());
  }

  onWatermark(): void {
    const { time } = this.stage;
    if (time.kind === 'event' && isFinite(time.watermark)) this.beginAt(time.watermark + 1);
  }

  onRestart(now: number): void {
    const window = this.settings.windowAfter(now);
    this.seenKeys.moveBackTo(window.start - 1);
    this.latest = Math.min(this.latest, now);
    this.checkedUpTo = -Infinity;
    if (this.firstEnd < Infinity) this.expect(window);
  }

  onTaken(id: KeyId, key: unknown, time: number): void {
    const { endedThrough } = this.stage.time;
    if (time <= endedThrough) this.fillHoles(id, key, time);
    this.latest = Math.max(this.latest, time);
    this.expect(this.settings.windowAfter(Math.max(time, endedThrough + 1)));
    this.seenKeys.add(id, key, time);
  }

  run(): void {
    const { seenKeys, settings } = this;
    const window = this.next!;
    const limit = this.limit();
    this.next = undefined;
    if (window.end - 1 > limit) return;
    if (limit > this.checkedUpTo) {
      this.checkedUpTo = limit;
      if (this.floods(window, limit)) return this.skipOrRefuse(window, limit);
    }

    const following = settings.windowAfter(window.end);
    seenKeys.coverUpTo(window.end);
    for (const seenKey of seenKeys.covered.values()) {
      if (this.isMissedBy(window, seenKey.time)) this.show(seenKey.id, seenKey.key, window);
      if (this.isForgottenBy(following, seenKey.time)) seenKeys.forget(seenKey);
    }
    if (seenKeys.covered.size) this.expect(following);
    else if (seenKeys.inboxes.size) this.expect(settings.windowAfter(seenKeys.inboxesByEnd.earliest - 1));
  }

  private beginAt(time: number): void {
    if (this.settings.fromStart && !this.next) this.expect(this.settings.windowAfter(time));
  }

  /** Whether a key that was last seen at `time` has an empty result in this window. */
  private isMissedBy(window: TimeWindow, time: number): boolean {
    return time < window.start && !this.isForgottenBy(window, time);
  }

  private isForgottenBy(window: TimeWindow, time: number): boolean {
    // For a listed key that was never seen the sum is NaN, and the comparison false.
    return window.start > time + this.settings.keepFor;
  }

  private show(id: KeyId, key: unknown, window: TimeWindow): void {
    const { stage, results, time } = this.stage;
    const { aggregator = keepElements } = stage;
    const shown = { id, key, window, firing: 0, windowState: undefined };
    results.show(shown, aggregator.getResult(aggregator.createAccumulator() as never));
    // A late element may still correct it.
    if (outlastsEnd(time, window) && !time.finishing) this.stage.strategy.holdEmpty(shown);
  }

  /** A late element may cover windows that have ended with no result. Those that have had one are still held. */
  private fillHoles(id: KeyId, key: unknown, seen: number): void {
    const { windowAfter, listed } = this.settings;
    const { time } = this.stage;
    const keys = listed ? [...this.seenKeys.covered.values()] : [{ id, key }];
    const first = windowAfter(Math.max(seen, time.expiredThrough + 1));
    const lastEnd = Math.min(time.endedThrough + 1, listed ? this.firstEnd - 1 : Infinity);
    this.firstEnd = Math.min(this.firstEnd, first.end);
    let count = 0;
    for (let window = first; window.end <= lastEnd; window = windowAfter(window.end)) {
      if (this.isForgottenBy(window, seen)) return;
      for (const each of keys)
        if (!this.stage.strategy.holds(each.id, window)) this.show(each.id, each.key, window);
      count += keys.length || 1;
      if (count > MAX_PER_JUMP) throw jumpError(seen, time.endedThrough);
    }
  }

  /** How far time is moving in this step: on completion, to the last window that held an element. */
  private limit(): number {
    const { time, stage, context } = this.stage;
    if (!time.finishing) return time.kind === 'event' ? time.watermark : context.now() - 1;
    if (this.latest === -Infinity) return -Infinity;
    return (
      (shapeOf(stage.assigner)!.lastEnd?.(this.latest) ?? this.settings.windowAfter(this.latest).end) - 1
    );
  }

  /** Counts a long jump's empty windows in a dry run, before any is emitted. */
  private floods(first: TimeWindow, limit: number): boolean {
    const { windowAfter } = this.settings;
    const { covered, inboxes, waiting } = this.seenKeys;
    const second = windowAfter(first.end);
    // Doubled, as calendar windows differ in length.
    const windows = 2 * ((limit - first.end) / (second.end - first.end) + 1);
    if (second.end - 1 > limit || windows * (covered.size + waiting) <= MAX_PER_JUMP) return false;

    const seen = new Map([...covered].map(([id, { time }]) => [id, time]));
    const ends = [...inboxes.keys()].filter((end) => end - 1 <= limit).sort((a, b) => b - a);
    let count = 0;
    for (let window = first; window.end - 1 <= limit && count <= MAX_PER_JUMP;) {
      const arrivals = ends.at(-1) === window.end ? inboxes.get(ends.pop()!)!.seenKeys.values() : [];
      for (const { id, time } of arrivals) seen.set(id, Math.max(time, seen.get(id) ?? time));
      const following = windowAfter(window.end);
      for (const [id, time] of seen) {
        if (this.isMissedBy(window, time)) count++;
        if (this.isForgottenBy(following, time)) seen.delete(id);
      }
      if (!seen.size && !ends.length) break;
      window = seen.size ? following : windowAfter(ends.at(-1)! - 1);
    }
    return count > MAX_PER_JUMP;
  }

  /** A jump of the clock, as after a sleep, is nobody's mistake, and an error would come again at every start. */
  private skipOrRefuse(first: TimeWindow, limit: number): void {
    const { time, context } = this.stage;
    const { windowAfter } = this.settings;
    const followsClock = time.kind === 'processing' || Math.abs(context.now() - limit) <= CLOSE_TO_CLOCK;
    if (!followsClock) throw jumpError(first.end - 1, limit);
    warnOnce(`The clock jumped over more than ${MAX_PER_JUMP} empty windows. Only the latest were emitted`);
    const step = windowAfter(first.end).end - first.end;
    const kept = Math.ceil(KEPT_AFTER_SLEEP / (this.seenKeys.covered.size + this.seenKeys.waiting));
    this.expect(windowAfter(Math.max(limit + 1 - kept * step, first.end)));
  }

  private expect(window: TimeWindow): void {
    if (this.next && this.next.end <= window.end) return;
    this.next = window;
    this.firstEnd = Math.min(this.firstEnd, window.end);
    this.stage.time.timers.set(this, window.end - 1);
  }
}

function jumpError(from: number, to: number): RangeError {
  return new RangeError(
    `Time jumps from ${from} to ${to}, which would emit over ${MAX_PER_JUMP} empty windows. ` +
      "If a timestamp is wrong, set eventTime's maxAhead; if not, use longer windows or fewer keys",
  );
}
