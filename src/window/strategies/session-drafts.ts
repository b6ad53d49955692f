import { TimeQueue, type Queued } from '../../collections/time-queue';
import { TreeTable } from '../../collections/tree-table';
import type { KeyId } from '../../model/keys';
import type { Firing } from '../firing';
import { EMPTY, Pane } from '../pane';
import { begin, extend, inherit, isShownIn, type Waiting } from './session-bounds';

/** A session as it would be if no earlier element came. It is never filed among the panes. */
export class Draft extends Pane {
  /** In time order. The first few may have joined their real session. */
  readonly elements: Waiting[] = [];
}

interface Unplaced extends Queued {
  readonly element: Waiting;
}

/**
 * The sessions that the waiting elements would make, for views and flushes. They are worked out when they are asked
 * for, and then only again where an element has come in between.
 */
export class SessionDrafts {
  private readonly drafts = new TreeTable<Pane>();
  /** The waiting elements that are in no draft. */
  private readonly unplaced = new TimeQueue<Unplaced>();
  private readonly places = new Map<Waiting, Unplaced>();

  constructor(
    private readonly firing: Firing,
    private readonly maxDuration: number,
    waiting: readonly Waiting[],
  ) {
    for (const element of waiting) this.add(element);
  }

  add(element: Waiting): void {
    const place = { slot: -1, order: element.order, element };
    this.places.set(element, place);
    this.unplaced.set(place, element.own.start);
  }

  /** The key's earliest element has joined its real session. With `hasWaited` it was known here. */
  onJoin(element: Waiting, hasWaited: boolean): void {
    const first = this.firstOf(element.id);
    const wasDrafted = hasWaited && !this.takeUnplaced(element);
    if (first && (!wasDrafted || first.elements.at(-1) === element)) this.dissolve(first);
  }

  /** In no order. */
  all(): Draft[] {
    while (this.unplaced.size) this.place(this.unplaced.first.element);
    return this.drafts.nodes() as Draft[];
  }

  /** The real session that the draft goes on from. */
  paneUnder({ id, window }: Draft): Pane | undefined {
    const pane = this.firing.panes.seek(id, window.start + 1, -Infinity);
    return pane?.window.start === window.start ? pane : undefined;
  }

  /** Has the draft's waiting elements placed anew. */
  dissolve(draft: Draft): void {
    this.drafts.remove(draft);
    for (const element of draft.elements) if (element.slot >= 0) this.add(element);
  }

  /** Places the earliest unplaced element, or else makes way for it. */
  private place(element: Waiting): void {
    const { drafts, maxDuration } = this;
    const { id, own } = element;
    const reached = drafts.seek(id, own.start, -Infinity) as Draft | undefined;
    const open = reached && extend(reached, own, maxDuration) ? reached : this.draftAround(element);
    if (open && precedes(element, open.elements.at(-1)!)) return this.dissolve(open);

    // Its bounds are its place in the tree.
    if (open) drafts.remove(open);
    const draft = open ?? this.open(element);
    this.takeUnplaced(element);
    this.append(draft, element);
    // A later draft that this one now reaches begins elsewhere.
    let later = drafts.seek(id, own.start + 1, -Infinity) as Draft | undefined;
    while (later && extend(draft, later.elements[0].own, maxDuration)) {
      this.dissolve(later);
      later = drafts.seek(id, own.start + 1, -Infinity) as Draft | undefined;
    }
    draft.left = draft.right = undefined;
    drafts.insert(draft);
  }

  private draftAround({ id, own }: Waiting): Draft | undefined {
    const draft = this.drafts.seek(id, own.start + 1, -Infinity) as Draft | undefined;
    return draft && draft.window.start <= own.start ? draft : undefined;
  }

  /** A copy of the key's real session, if the element goes on with that, or else a new one. */
  private open({ id, key, own, order }: Waiting): Draft {
    const { panes, aggregator } = this.firing;
    const pane = panes.seek(id, own.start + 1, -Infinity) ?? panes.last(id);
    const isDrafted = pane && this.firstOf(id)?.window.start === pane.window.start;
    if (!pane || isDrafted || !extend(pane, own, this.maxDuration))
      return new Draft(id, key, begin(own, this.maxDuration), order);
    const draft = new Draft(id, pane.key, pane.window, pane.order, EMPTY, pane.unshown);
    if (pane.contents !== EMPTY) draft.contents = aggregator.createAccumulator();
    this.firing.fill(draft, pane.contents);
    const { shownAs, windowState, isSealed } = pane.extras ?? {};
    draft.extras = { shownAs, windowState, isSealed };
    draft.firing = pane.firing;
    return draft;
  }

  private append(draft: Draft, element: Waiting): void {
    const { aggregator } = this.firing;
    const window = extend(draft, element.own, this.maxDuration)!;
    if (window.end !== draft.window.end) {
      draft.window = window;
      draft.firing = 0;
    }
    draft.elements.push(element);
    inherit(draft, element);
    if (element.isEmptied) return;
    const contents = draft.contents === EMPTY ? aggregator.createAccumulator() : draft.contents;
    draft.contents = aggregator.add(contents, element.value, element.timestamp, element.order);
    if (!isShownIn(draft, element)) draft.unshown++;
  }

  private firstOf(id: KeyId): Draft | undefined {
    return this.drafts.seek(id, -Infinity, -Infinity) as Draft | undefined;
  }

  /** False if the element is not among them. */
  private takeUnplaced(element: Waiting): boolean {
    const place = this.places.get(element);
    if (place) this.unplaced.delete(place);
    return this.places.delete(element);
  }
}

function precedes(element: Waiting, other: Waiting): boolean {
  return (element.own.start - other.own.start || element.order - other.order) < 0;
}
