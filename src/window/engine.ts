import type { AnyAggregator } from '../aggregators/aggregator';
import { keepElements } from '../aggregators/elements';
import { check, show } from '../model/checks';
import { keyId, type KeyId } from '../model/keys';
import { checkWindowsPerElement } from '../model/limits';
import type { Host, Machine } from '../runtime/machine';
import { kindOf, type Flush, type Stamped, type Timed, type Watermark } from '../model/notifications';
import { TimeQueue } from '../collections/time-queue';
import { TreeTable } from '../collections/tree-table';
import { checkResult, fires, purges, timerHook, type Trigger, type TriggerResult } from '../triggers/trigger';
import { windowEndTrigger } from '../triggers/window-end';
import { sameWindow, type TimeKind, type TimeWindow, type WindowResult } from '../model/window';
import { evictAround } from './eviction';
import { slicingOf, type Extension, type Slices, type Slicing } from './extension';
import { EMPTY, Pane, type Task } from './pane';
import { PaneContext } from './pane-context';
import { mergeSessions } from './sessions';
import type { Stage } from './stage';

const NO_WINDOWS: readonly TimeWindow[] = Object.freeze([]);

/** A window stage at work: elements, signals and clock readings in, results out. */
export class Engine implements Machine<unknown> {
  readonly name = 'window';
  readonly panes = new TreeTable<Pane>();
  readonly queues = { event: new TimeQueue<Pane | Task>(), processing: new TimeQueue<Pane | Task>() };
  /** The queue of the windows' own kind of time. Every pane is in it. */
  readonly queue: TimeQueue<Pane | Task>;
  readonly context: PaneContext;
  readonly trigger: Trigger;
  /** Makes what the panes hold: accumulators, or the elements. */
  readonly store: AnyAggregator;
  readonly lateness: number;
  readonly slicing: Slicing | undefined;
  readonly slices: Slices | undefined;
  readonly extensions: Extension[];
  private readonly processing: boolean;
  private readonly presenter: Extension | undefined;
  /** From the first flush on, the panes that the next must look at, so that it need not go through all. */
  private touched: Set<Pane> | undefined = undefined;

  watermark = -Infinity;
  /** In the windows' own time: up to where every timer has run, and up to where they are running. */
  passed = -Infinity;
  reached = -Infinity;
  /** Numbers elements and panes as they come, which fixes the order of everything. */
  sequence = 0;
  /** Whether the stage is closing all of its windows. */
  finishing = false;

  constructor(
    readonly stage: Stage,
    readonly host: Host<Timed<unknown>>,
  ) {
    const { assigner, aggregator, evictor } = stage;
    this.processing = assigner.time === 'processing';
    const time = this.processing ? 'processing' : 'event';
    this.queue = this.queues[time];
    this.context = new PaneContext(this, time);
    this.trigger = stage.trigger ?? assigner.defaultTrigger ?? windowEndTrigger(time);
    this.store = (!evictor && aggregator) || keepElements;
    this.lateness = this.processing ? 0 : (stage.lateness ?? 0);
    this.slicing = slicingOf(assigner);
    this.slices = this.slicing?.open(this);
    this.extensions = stage.extensions.map((create) => create(this));
    this.presenter = this.extensions.find((extension) => extension.present);
  }

  next(input: unknown): void {
    const kind = kindOf(input);
    if (kind === 'element')
      this.element((input as Stamped<unknown>).value, (input as Stamped<unknown>).timestamp);
    else if (kind === 'watermark') this.onWatermark(input as Watermark);
    else if (kind) this.onFlush(input as Flush);
    else if ((this.stage.assigner.time ?? 'event') !== 'event') this.element(input, this.host.now());
    else
      throw new TypeError(`${show(input)} has no timestamp: add eventTime(), or use { time: 'processing' }`);
  }

  end(): void {
    this.tick();
    this.finish();
    for (const extension of this.extensions) extension.onProgress?.();
  }

  tick(): void {
    const { processing } = this.queues;
    if (this.processing || processing.items.length) this.runUntil(processing, this.host.now() - 1);
  }

  wakeAt(): number {
    return this.queues.processing.earliest + 1;
  }

  demand(unknown: number): number {
    // A result that the clock causes may open a window downstream, unseen by whoever asks.
    return Math.min(
      this.queues.event.earliest,
      this.wakeAt() < Infinity ? unknown : Infinity,
      this.host.demand(unknown),
    );
  }

  expiry(window: TimeWindow): number {
    return window.end - 1 + this.lateness;
  }

  /** The general path for one of an element's windows. False if the window has expired. */
  addTo(
    window: TimeWindow,
    id: KeyId,
    key: unknown,
    value: unknown,
    timestamp: number,
    arrival: number,
  ): boolean {
    const { trigger, store, context } = this;
    let pane = this.stage.assigner.merges ? mergeSessions(this, id, window) : this.find(id, window);
    if (pane && trigger.beforeElement && pane.contents !== EMPTY) {
      this.obey(pane, trigger.beforeElement(value, timestamp, pane.window, context.at(pane)));
    }
    if (!pane || pane.slot < 0) {
      if (this.expiry(window) <= this.passed) return false;
      pane = this.open(new Pane(id, key, window, ++this.sequence));
    }
    const contents = pane.contents === EMPTY ? store.createAccumulator() : pane.contents;
    pane.contents = store.add(contents, value, timestamp, arrival);
    pane.unshown++;
    this.touched?.add(pane);
    if (window.end === Infinity)
      (pane.extras ??= {}).latest = Math.max(pane.extras.latest ?? timestamp, timestamp);
    this.obey(pane, trigger.onElement(value, timestamp, pane.window, context.at(pane)));
    return true;
  }

  /** Takes a window from a fast path, as if its elements had come one by one under the default trigger. */
  adopt(window: TimeWindow, id: KeyId, key: unknown, contents: unknown, order: number): void {
    const fresh = new Pane(id, key, window, order);
    // A pane that would fire and expire in its turn, with none to wait behind, need not be filed.
    const direct = !this.panes.size && !this.lateness && window.end - 1 <= this.reached;
    const pane = direct ? fresh : (this.find(id, window) ?? this.open(fresh));
    this.fill(pane, contents);
    pane.unshown++;
    pane.endTimer = true;
    if (!direct) return void this.touched?.add(pane);
    this.fire(pane);
    for (const extension of this.extensions) extension.onDrop?.(pane);
  }

  find(id: KeyId, window: TimeWindow): Pane | undefined {
    const pane = this.panes.seek(id, window.end, window.start);
    return pane && sameWindow(pane.window, window) ? pane : undefined;
  }

  open(pane: Pane): Pane {
    check(pane.window.start < pane.window.end, 'A window', '{ start, end } with start < end', pane.window);
    this.panes.insert(pane);
    this.schedule(pane);
    return pane;
  }

  schedule(pane: Pane): void {
    const last = pane.window.end - 1;
    this.queue.set(pane, last > this.passed ? last : this.expiry(pane.window));
  }

  /** Merges `contents`, which the pane may keep, into the pane's. */
  fill(pane: Pane, contents: unknown): void {
    if (contents === EMPTY) return;
    pane.contents = pane.contents === EMPTY ? contents : this.store.merge!(pane.contents, contents);
  }

  drop(pane: Pane): void {
    this.context.at(pane).reset();
    this.purge(pane);
    this.queue.delete(pane);
    this.panes.remove(pane);
    this.touched?.delete(pane);
    for (const extension of this.extensions) extension.onDrop?.(pane);
  }

  allPanes(): Pane[] {
    return this.queue.items.filter((item) => item instanceof Pane);
  }

  /** False if the pane has been dropped. */
  onTimer(pane: Pane, kind: TimeKind, time: number): boolean {
    return this.obey(
      pane,
      this.trigger[timerHook(kind)]?.(time, pane.window, this.context.at(pane)) ?? 'continue',
    );
  }

  element(value: unknown, timestamp: number): void {
    this.tick();
    const { stage, slices } = this;
    const key = stage.keyOf(value);
    const id = keyId(key);
    const time = this.processing ? this.host.now() : timestamp;
    const arrival = ++this.sequence;
    let taken = false;
    if (slices) {
      taken = slices.add(id, key, value, timestamp, time);
    } else {
      const windows = stage.assigner.assignWindows(value, time);
      checkWindowsPerElement(windows.length);
      for (const window of windows) taken = this.addTo(window, id, key, value, timestamp, arrival) || taken;
    }
    const late = !taken && time + this.lateness <= this.passed;
    if (late) this.host.late({ key, value, timestamp }, stage.onLate);
    if (!this.extensions.length) return;
    for (const extension of this.extensions)
      extension.onElement?.(id, key, time, taken ? 'taken' : late ? 'late' : 'inGap');
  }

  private onWatermark(signal: Watermark): void {
    this.tick();
    const time = signal.timestamp;
    if (time <= this.watermark) return;
    if (time === Infinity) this.finish();
    this.watermark = time;
    this.runUntil(this.queues.event, time);
    this.host.emit(signal);
    for (const extension of this.extensions) extension.onProgress?.();
  }

  private onFlush(signal: Flush): void {
    this.tick();
    this.slices?.release();
    const panes = [...(this.touched ?? this.allPanes())].filter((pane) => pane.unshown);
    panes.sort((a, b) => a.window.end - b.window.end || a.order - b.order);
    for (const pane of panes) this.showUnshown(pane, signal.keep);
    this.touched = new Set(panes.filter((pane) => pane.unshown));
    this.host.emit(signal);
  }

  private finish(): void {
    const { queue, queues } = this;
    this.finishing = true;
    this.reached = Infinity;
    // Panes are dropped as their own queue runs, so the timers in the other go first.
    this.runUntil(this.processing ? queues.event : queues.processing, Infinity);
    this.runUntil(queue, Infinity);
    this.reached = this.passed;
    this.finishing = false;
  }

  private runUntil(queue: TimeQueue<Pane | Task>, limit: number): void {
    const advances = queue === this.queue && !this.finishing;
    while (queue.items.length && queue.earliest <= limit && !this.host.closed) {
      const item = queue.first;
      const time = queue.earliest;
      if (advances) {
        this.passed = Math.max(this.passed, time - 1);
        this.reached = Math.max(this.passed, time);
      }
      if (item instanceof Pane) {
        this.onPaneDue(item, time);
      } else {
        queue.delete(item);
        item.run(time);
      }
    }
    if (advances) this.passed = this.reached = limit;
  }

  private onPaneDue(pane: Pane, time: number): void {
    if (pane.endTimer && !this.onTimer(pane, this.context.time, time)) return;
    pane.endTimer = false;
    const expiry = this.expiry(pane.window);
    // On finishing too, the pane outlives its end while a timer may still fire it.
    if (time < expiry && (!this.finishing || pane.extras?.timers?.size)) return this.queue.set(pane, expiry);
    if (!this.finishing || this.showUnshown(pane, false)) this.drop(pane);
  }

  /** False if the pane has been dropped. */
  private showUnshown(pane: Pane, keep: boolean): boolean {
    if (!pane.unshown) return true;
    const answer = this.trigger.onFlush?.(keep, pane.window, this.context.at(pane)) ?? 'fire';
    return this.obey(pane, fires(answer) ? (keep ? 'fire' : 'fireAndPurge') : answer);
  }

  /** Does as a trigger says. False if the pane has been dropped. */
  private obey(pane: Pane, result: TriggerResult): boolean {
    if (result === 'continue' && pane.contents !== EMPTY) return true;
    checkResult(result);
    if (fires(result)) this.fire(pane);
    if (purges(result)) this.purge(pane);
    const { extras } = pane;
    const unused =
      pane.window.end === Infinity &&
      pane.contents === EMPTY &&
      pane.triggerState === undefined &&
      extras?.windowState === undefined &&
      !pane.endTimer &&
      !extras?.timers?.size;
    // On finishing, a window fires at most once.
    const spent = unused || (this.finishing && fires(result));
    if (spent) this.drop(pane);
    return !spent;
  }

  private fire(pane: Pane): void {
    if (pane.contents === EMPTY || this.host.closed) return;
    const { evictor } = this.stage;
    const value = evictor ? evictAround(this, evictor, pane) : this.store.getResult(pane.contents);
    pane.unshown = 0;
    if (value !== EMPTY) this.show(pane, value);
  }

  /** Emits the pane's next result. */
  show(pane: Pane, value: unknown): void {
    const { window, key } = pane;
    const last = window.end - 1;
    const endless = last === Infinity;
    const result: WindowResult<unknown, unknown> = {
      key,
      window,
      value,
      timing: endless ? 'onTime' : last <= this.passed ? 'late' : last <= this.reached ? 'onTime' : 'early',
      firing: pane.firing++,
      replaces: pane.extras?.shownAs?.filter((shown) => !sameWindow(shown, window)) ?? NO_WINDOWS,
    };
    // A pane that is not filed is never seen again.
    if (this.stage.assigner.merges && pane.slot >= 0) (pane.extras ??= {}).shownAs = [window];
    const timestamp = endless ? Math.max(pane.extras!.latest!, this.watermark + 1) : last;
    for (const extension of this.extensions) extension.onResult?.();
    if (this.presenter) this.presenter.present!(pane, result, timestamp);
    else this.host.emitElement(result, timestamp);
  }

  private purge(pane: Pane): void {
    for (const extension of this.extensions) extension.onPurge?.(pane);
    pane.contents = EMPTY;
    pane.unshown = 0;
    if (pane.extras) pane.extras.shownAs = pane.extras.latest = undefined;
  }
}
