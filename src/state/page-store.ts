import type { CheckpointStore } from './store';

/** Settles to whether another page has saved since this one last loaded or saved. */
export type SavedElsewhere = () => boolean | PromiseLike<boolean>;

/** Calls the listener when the page is back from the back/forward cache. Gives the means to stop listening. */
export type OnReturn = (listener: (savedElsewhere: SavedElsewhere) => void) => () => void;

/** Calls the listener when the page is hidden or left. Gives the means to stop listening. */
export type OnHidden = (listener: () => void) => () => void;

/** What a store can do for a page, which may go at any moment, and may come back. */
interface PageTraits {
  readonly onHidden: OnHidden;
  readonly onReturn: OnReturn;
  /**
   * A save may start while others run, as a page that is going never sees those end. They apply in order, and
   * if one fails, those that started on top of it fail too.
   */
  readonly overlapsSaves?: boolean;
}

const HIDDEN = Symbol.for('rxjs-windowing.onHidden');
const RETURN = Symbol.for('rxjs-windowing.onReturn');
const OVERLAPS = Symbol.for('rxjs-windowing.overlapsSaves');
const NOTHING_HELD = Symbol.for('rxjs-windowing.nothingToAppendTo');

/** A program that wraps `save` may reorder its calls, so the promise to keep their order sits on the function. */
export function forPages<Store extends CheckpointStore>(store: Store, traits: PageTraits): Store {
  Object.assign(store.save, { [OVERLAPS]: traits.overlapsSaves });
  return Object.assign(store, { [HIDDEN]: traits.onHidden, [RETURN]: traits.onReturn });
}

export function onHiddenOf(store: CheckpointStore): OnHidden | undefined {
  return (store as { [HIDDEN]?: OnHidden })[HIDDEN];
}

export function onReturnOf(store: CheckpointStore): OnReturn | undefined {
  return (store as { [RETURN]?: OnReturn })[RETURN];
}

export function takesOverlappingSaves(store: CheckpointStore): boolean {
  return (store.save as { [OVERLAPS]?: boolean })[OVERLAPS] === true;
}

/** The failure of an `append` to a store that was cleared meanwhile. A `replace` puts it right. */
export function nothingToAppendTo(): Error {
  const error = new Error('The store was cleared, so there is no checkpoint to add changes to');
  return Object.assign(error, { [NOTHING_HELD]: true });
}

export function isNothingToAppendTo(error: unknown): boolean {
  return NOTHING_HELD in Object(error);
}
