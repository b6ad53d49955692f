import type { PageEvents, SavedElsewhere } from '../../../src/state/store';
import { onPageReturn } from './page-events';
import { pageHidden } from './page-hidden';

/** What a store tells its section of the page. `onListen` is called once a section listens for the page's going. */
export function pageEventsOf(savedElsewhere: SavedElsewhere, onListen?: () => void): PageEvents {
  return {
    onHidden(listener) {
      const listening = pageHidden().subscribe(listener);
      onListen?.();
      return () => listening.unsubscribe();
    },
    onReturn(listener) {
      const listening = onPageReturn(() => listener(savedElsewhere));
      return () => listening.unsubscribe();
    },
  };
}
