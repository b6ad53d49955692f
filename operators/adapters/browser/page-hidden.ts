import { Observable } from 'rxjs';
import { isPageHidden } from './page-events';

/**
 * Emits, synchronously, when the page is hidden or left: the last moment at which a browser is sure to run code.
 * It comes after the page's own listeners, so what they track is included. Leaving a page may emit twice.
 * Where there is no page, as on a server or in a worker, it never emits.
 *
 * @example
 * events$.pipe(flushOn(pageHidden()), windowAll(batch({ size: 20 })));
 */
export function pageHidden(): Observable<void> {
  return new Observable((output) => {
    if (typeof document === 'undefined') return;
    const emit = () => output.next();

    function onLeaving(event: Event): void {
      // Chromium, known by `onfreeze`, hides the page next. It may abort a second save, so only that moment counts.
      const hidesNext = event.isTrusted && !isPageHidden() && 'onfreeze' in document;
      if (!hidesNext) emit();
    }

    function onDocument(event: Event): void {
      if (!isPageHidden()) return;
      // A browser that hides a page before it leaves it sends `pagehide` next.
      listenLast(window, 'pagehide', onLeaving);
      const reachesWindow = event.bubbles && !event.cancelBubble;
      if (reachesWindow) listenLast(window, 'visibilitychange', emit);
      else emit();
    }

    /** Runs before the event reaches the document, so there is still time to go to the back of the line. */
    function beforeDocument(): void {
      window.removeEventListener('visibilitychange', emit);
      listenLast(document, 'visibilitychange', onDocument);
    }

    window.addEventListener('visibilitychange', beforeDocument, { capture: true });
    document.addEventListener('visibilitychange', onDocument);
    window.addEventListener('pagehide', onLeaving);
    return () => {
      window.removeEventListener('visibilitychange', beforeDocument, { capture: true });
      document.removeEventListener('visibilitychange', onDocument);
      window.removeEventListener('visibilitychange', emit);
      window.removeEventListener('pagehide', onLeaving);
    };
  });
}

function listenLast(target: EventTarget, type: string, listener: (event: Event) => void): void {
  target.removeEventListener(type, listener);
  target.addEventListener(type, listener);
}
