import { TimeQueue } from '../../collections/time-queue';
import { keyId, type KeyId } from '../../model/keys';
import { sameWindow } from '../../model/window';
import type { TimerTask, Timers } from '../../core/timers';
import { fires } from '../../triggers/trigger';
import type { Firing } from '../firing';
import { addToPane } from '../add-to-pane';
import { reshapeSession } from '../merging';
import { EMPTY, Pane } from '../pane';
import type { FastPath } from '../fast-path';
import type { Visit } from '../strategy';
import { begin, extend, inherit, isShownIn, type OwnWindow, type Waiting } from './session-bounds';
import { SessionDrafts, type Draft } from './session-drafts';

/**
 * Sessions with a cap, or with elements that end them. Where one stops depends on where it began, so an earlier
 * element could move every later boundary. Elements therefore wait, and join their sessions in time order.
 * Views and flushes, which cannot wait, are shown drafts.
 */
export class BoundedSessions implements FastPath, TimerTask {
  slot = -1;
  readonly order = -1;
  private readonly waiting: TimeQueue<Waiting>;
  /** Kept from the first view or flush on. */
  private drafts: SessionDrafts | undefined = undefined;

  constructor(
    private readonly firing: Firing,
    private readonly maxDuration: number,
  ) {
    const saved = firing.context.state?.queue('elements', {
      version: 2,
      idOf: ({ order }) => order,
      toRow: ({ key, value, timestamp, own, order, shown, isEmptied, legacy }: Waiting) => {
        return { key, value, timestamp, own, order, shown, isEmptied, legacy };
      },
      restore: (row) => this.wait({ slot: -1, id: keyId(row.key), ...row }),
    });
    this.waiting = saved ?? new TimeQueue();
  }

  add(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): boolean {
    const { firing } = this;
    const own: OwnWindow | undefined = firing.stage.assigner.assignWindows(value, time)[0];
    if (!own) return false;
    const element: Waiting = { slot: -1, order: firing.tally.arrival, id, key, value, timestamp, own };
    if (own.start > firing.time.endedThrough + 1) {
      this.wait(element);
      return true;
    }
    // Behind the watermark, an element is only taken if it moves no boundary that later ones were judged by.
    const open = firing.panes.last(id)?.window;
    const fits = open && open.start <= own.start && !own.isLast;
    if (own.start <= firing.time.endedThrough && !fits) return false;
    this.join(element);
    this.drafts?.onJoin(element, false);
    return true;
  }

  /** The elements go on waiting, since an earlier one may still come and move the bounds that were shown. */
  flush(keep: boolean, tasks: Timers): void {
    const drafts = this.keepDrafts();
    // A real session may have fired since it was copied.
    for (const draft of drafts.all()) if (drafts.paneUnder(draft)) drafts.dissolve(draft);
    for (const draft of drafts.all()) {
      const pane = drafts.paneUnder(draft);
      const isOwed = draft.unshown || (pane && this.firesEarly && draft.contents !== EMPTY);
      if (!isOwed || !this.triggerAllowsFlush(pane ?? draft, keep)) continue;
      // The draft's result takes the place of the pane's.
      if (pane) pane.unshown = 0;
      tasks.set({ slot: -1, order: draft.order, run: () => this.show(draft, pane, keep) }, draft.window.end);
    }
  }

  countWindows(): void {}

  /** `prepareFor` does the work. This is only among the timers so that a silent source is asked for that watermark. */
  run(): void {}

  /** An element joins one millisecond early, so that it can still extend a session that ends where it begins. */
  prepareFor(time: number): void {
    const { waiting, firing } = this;
    while (waiting.size && waiting.earliest <= time) {
      const element = waiting.first;
      waiting.delete(element);
      this.join(element);
      this.drafts?.onJoin(element, true);
    }
    if (waiting.size) firing.time.timers.set(this, waiting.earliest);
    else firing.time.timers.delete(this);
  }

  /** A draft that goes on from a pane has that pane's start. */
  peek(_now: number, visit: Visit): void {
    for (const { id, key, window, contents } of this.keepDrafts().all()) {
      if (contents !== EMPTY) visit(id, key, window, contents);
    }
  }

  /** An early result has no waiting element, and so takes back what a flush has shown of those. */
  private get firesEarly(): boolean {
    return this.firing.hints.pace !== 'never';
  }

  private keepDrafts(): SessionDrafts {
    return (this.drafts ??= new SessionDrafts(this.firing, this.maxDuration, this.waiting.items));
  }

  private wait(element: Waiting): void {
    const due = element.own.start - 1;
    if (due < this.waiting.earliest) this.firing.time.timers.set(this, due);
    this.waiting.set(element, due);
    this.drafts?.add(element);
  }

  private join(element: Waiting): void {
    const { firing } = this;
    const { pane, hasMoved } = this.sessionFor(element);
    inherit(pane, element);
    if (element.isEmptied) return this.joinEmptied(pane, element, hasMoved);
    if (isShownIn(pane, element) && !this.firesEarly) pane.unshown--;
    firing.tally.arrival = element.order;
    addToPane(firing, pane, element.value, element.timestamp);
  }

  /** New bounds reset the trigger, which must then hear of an element to set its timers again. */
  private joinEmptied(pane: Pane, { value, timestamp }: Waiting, hasMoved: boolean): void {
    const { firing } = this;
    if (pane.contents === EMPTY || !hasMoved) return firing.panes.noteChange(pane);
    const result = firing.trigger.onElement(value, timestamp, pane.window, firing.paneContext.at(pane));
    firing.applyTriggerResult(pane, result);
  }

  /** The session that the element goes on with or begins, with its new bounds. */
  private sessionFor({ id, key, own }: Waiting): { pane: Pane; hasMoved: boolean } {
    const { firing, maxDuration } = this;
    const { panes, tally } = firing;
    const open = panes.seek(id, own.start + 1, -Infinity) ?? panes.last(id);
    const extended = open && extend(open, own, maxDuration);
    const { start, end } = extended ?? begin(own, maxDuration);
    // Checkpoints of version 1 may hold a session that lies ahead of the watermark.
    const later = extended ? open.right && panes.seek(id, open.window.end + 1, -Infinity) : open;
    const window = {
      start,
      end: later && later.window.start > start ? Math.min(end, later.window.start) : end,
    };
    if (!extended) return { pane: panes.file(new Pane(id, key, window, ++tally.sequence)), hasMoved: false };
    const hasMoved = window.end !== open.window.end;
    if (hasMoved) reshapeSession(firing, open, window);
    return { pane: open, hasMoved };
  }

  private triggerAllowsFlush(session: Pane, keep: boolean): boolean {
    const { trigger, paneContext, panes } = this.firing;
    const answer = trigger.onFlush?.(keep, session.window, paneContext.at(session)) ?? 'fire';
    if (session.onDue) panes.noteChange(session);
    else paneContext.at(session).reset(trigger);
    return fires(answer);
  }

  /** Fires a draft, and notes that in its pane and its elements, from which the real sessions will be made. */
  private show(draft: Draft, pane: Pane | undefined, keep: boolean): void {
    const { window, elements } = draft;
    // Only a session with extras notes the bounds that it was shown with.
    draft.extras ??= {};
    this.firing.fire(draft);
    const legacy = { shownAs: keep ? [window] : undefined, windowState: draft.extras.windowState };
    const shown = { window, firing: draft.firing };
    // The result must be replaced by a session that will fire, which is one with contents.
    const heir = pane && pane.contents !== EMPTY ? pane : elements.find(({ isEmptied }) => !isEmptied);
    if (pane) {
      pane.extras = { ...pane.extras, ...legacy, shownAs: heir === pane ? legacy.shownAs : undefined };
      if (sameWindow(pane.window, window)) pane.firing = draft.firing;
      if (!keep) pane.contents = EMPTY;
      this.firing.panes.noteChange(pane);
    }
    for (const element of elements) {
      element.shown = shown;
      element.legacy = element === heir ? legacy : undefined;
      if (!keep) element.isEmptied = true;
      if (element.slot >= 0) this.waiting.set(element, element.own.start - 1);
    }
    this.drafts!.dissolve(draft);
  }
}
