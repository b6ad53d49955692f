import { fromEvent, NEVER, Subscription, type Observable } from 'rxjs';

/** The events of a window or worker, ahead of the listeners on the document. On a server there are none. */
export function globalEvents<E extends Event>(type: string): Observable<E> {
  const target = globalThis.window ?? globalThis;
  return 'addEventListener' in target ? fromEvent<E>(target, type, { capture: true }) : NEVER;
}

export function isPageHidden(): boolean {
  return globalThis.document?.visibilityState === 'hidden';
}

/** Calls `listener` at the first sign that the page is back from the back/forward cache. */
export function onPageReturn(listener: () => void): Subscription {
  /** Unknown at first, as this may be called while the page is going. */
  let away: boolean | undefined;
  function comeBack(): void {
    if (!away) return;
    away = false;
    listener();
  }

  const listening = new Subscription();
  listening.add(globalEvents('pagehide').subscribe(() => (away = true)));
  // `pageshow` is the last of these. What the page tracks on the earlier ones must not go into stale state.
  listening.add(globalEvents('resume').subscribe(comeBack));
  listening.add(globalEvents('visibilitychange').subscribe(() => isPageHidden() || comeBack()));
  listening.add(
    globalEvents<PageTransitionEvent>('pageshow').subscribe(({ persisted }) => {
      away ??= persisted;
      comeBack();
    }),
  );
  return listening;
}
