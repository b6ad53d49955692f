import type { PageEvents, SavedElsewhere } from '../../../src/state/store';
import { globalEvents, isPageHidden, onPageReturn } from './page-events';
import { pageHidden } from './page-hidden';
import { tryStorage } from './try-storage';

const POLL_EVERY = 20;
/** A page that crashed never takes its mark away. */
const MOST_POLLS = 150;

export function pageEventsFor(name: string, savedElsewhere: SavedElsewhere): PageEvents {
  return { onHidden, onReturn: onReturnAsking(name, savedElsewhere) };
}

function onHidden(listener: () => void): () => void {
  const listening = pageHidden().subscribe(listener);
  return () => listening.unsubscribe();
}

/**
 * How a store tells its section that the page is back. Chromium brings a page back before it hides the one that is
 * left, which has yet to save. So a page that is shown keeps a mark in its tab's storage, and the next waits for that to go.
 */
function onReturnAsking(name: string, savedElsewhere: SavedElsewhere): PageEvents['onReturn'] {
  const key = `rxjs-windowing:shown:${name}`;
  const mark = () => tryStorage('sessionStorage', (storage) => storage.setItem(key, 'true'));
  const unmark = () => tryStorage('sessionStorage', (storage) => storage.removeItem(key));
  const isMarked = () => tryStorage('sessionStorage', (storage) => storage.getItem(key));

  return (listener) => {
    let isWaiting = false;
    function markIfShown(): void {
      if (!isWaiting && !listening.closed && !isPageHidden()) mark();
    }

    async function askOnceTheOtherHasGone(): Promise<boolean> {
      isWaiting = true;
      for (let polls = 0; polls < MOST_POLLS && isMarked(); polls++)
        await new Promise((resolve) => setTimeout(resolve, POLL_EVERY));
      isWaiting = false;
      markIfShown();
      return savedElsewhere();
    }

    const listening = onPageReturn(() => listener(askOnceTheOtherHasGone));
    listening.add(globalEvents('visibilitychange').subscribe(markIfShown));
    listening.add(pageHidden().subscribe(unmark));
    listening.add(unmark);
    markIfShown();
    return () => listening.unsubscribe();
  };
}
