import type { Queued } from '../../collections/time-queue';
import type { KeyId } from '../../model/keys';
import { sameWindow, type TimeWindow } from '../../model/window';
import type { Pane, PaneExtras } from '../pane';

/** An element's own window. With `isLast`, the element ends its session. */
export interface OwnWindow extends TimeWindow {
  readonly isLast?: boolean;
}

/** An element that an earlier one may still come before. */
export interface Waiting extends Queued {
  readonly id: KeyId;
  readonly key: unknown;
  readonly value: unknown;
  readonly timestamp: number;
  readonly own: OwnWindow;
  /** The session in which a flush last showed it, and the number of that session's next result. */
  shown?: { readonly window: TimeWindow; readonly firing: number };
  /** Whether a flush has emptied it out. It still shapes the sessions, and is in none of their results. */
  isEmptied?: true;
  /** What a flush's result has left for the session that this element will join. */
  legacy?: Pick<PaneExtras, 'shownAs' | 'windowState'>;
}

/** The session's bounds with the element in it, or `undefined` if that begins another. */
export function extend(
  { window, extras }: Pane,
  own: OwnWindow,
  maxDuration: number,
): TimeWindow | undefined {
  const cap = extras?.isSealed ? window.end : window.start + maxDuration;
  if (own.start < window.start || own.start > window.end || own.start >= cap) return;
  return { start: window.start, end: own.isLast ? own.end : Math.min(Math.max(window.end, own.end), cap) };
}

export function begin({ start, end }: OwnWindow, maxDuration: number): TimeWindow {
  return { start, end: Math.min(end, start + maxDuration) };
}

/** Gives a session all that an element brings, other than its value and its bounds. */
export function inherit(session: Pane, { own, shown, legacy }: Waiting): void {
  if (own.isLast) session.extras = { ...session.extras, isSealed: true };
  if (shown && sameWindow(shown.window, session.window))
    session.firing = Math.max(session.firing, shown.firing);
  if (!legacy) return;
  const { shownAs = [], windowState = legacy.windowState } = session.extras ?? {};
  const more = legacy.shownAs?.filter((window) => !shownAs.some((known) => sameWindow(known, window)));
  session.extras = { ...session.extras, shownAs: shownAs.concat(more ?? []), windowState };
}

/** A session that begins where it did when it was shown has the same elements, apart from new ones. */
export function isShownIn(session: Pane, { shown }: Waiting): boolean {
  return shown?.window.start === session.window.start;
}
