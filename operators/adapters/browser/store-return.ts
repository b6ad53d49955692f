import type { OnReturn, SavedElsewhere } from '../../../src/state/page-store';
import { onPageReturn } from './page-events';

/** How a store tells its section that the page is back. */
export function onReturnAsking(savedElsewhere: SavedElsewhere): OnReturn {
  return (listener) => {
    const listening = onPageReturn(() => listener(savedElsewhere));
    return () => listening.unsubscribe();
  };
}
