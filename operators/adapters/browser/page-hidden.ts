import { defer, filter, fromEvent, map, merge, type Observable } from 'rxjs';

/**
 * Emits, synchronously, when the page is hidden or left: the last moment at which a browser is sure to run code.
 * It is for `flushOn`, and for `on` in `checkpointed`. Leaving a page may emit twice.
 */
export function pageHidden(): Observable<void> {
  return defer(() => {
    if (typeof document === 'undefined')
      throw new TypeError('pageHidden() needs a page: there is no document here');
    const hidden$ = fromEvent(document, 'visibilitychange').pipe(
      filter(() => document.visibilityState === 'hidden'),
    );
    return merge(hidden$, fromEvent(window, 'pagehide')).pipe(map(() => undefined));
  });
}
