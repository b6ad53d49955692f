import type { Subscription } from 'rxjs';
import { andThen } from '../../../src/state/read';
import { globalEvents, onPageReturn } from './page-events';
import { pageHidden } from './page-hidden';
import { tryLock, type Unlock } from './try-lock';
import { tryStorage } from './try-storage';

/**
 * Which slot of a store is this page's. It holds that from the first use until the page goes, whoever subscribes
 * meanwhile, and then leaves its name in `sessionStorage` for the tab's next page.
 */
export interface SlotClaim {
  /** It is synchronous once the slot is known, as a page that is going cannot wait. */
  use<T>(work: (slot: string) => T | PromiseLike<T>): T | PromiseLike<T>;
  /** Has the slot let go after all that listens to `pageHidden` so far, so that the last save comes first. */
  letGoLast(): void;
}

/** The slots that a page may take, the best first. The last is a new one, which nobody holds. */
export type FindSlots = () => string[] | Promise<string[]>;

/** Chromium brings a page back before it hides the one that is left, so a tab waits this long for its own slot. */
const PATIENCE = 3000;
const POLL_EVERY = 20;

const claims: Record<string, SlotClaim> = {};

/** All stores of a page that have one `place` share a claim. */
export function claimFor(place: string, findSlots: FindSlots): SlotClaim {
  return (claims[place] ??= createClaim(`rxjs-windowing:tab:${place}`, findSlots));
}

function createClaim(key: string, findSlots: FindSlots): SlotClaim {
  let slot: string | Promise<string> | undefined;
  let unlock: Unlock | false = false;
  let isGoing = false;
  let watching: Subscription | undefined;

  async function take(free: string): Promise<boolean> {
    unlock = await tryLock(`${key}:${free}`);
    if (!unlock) return false;
    slot = free;
    tryStorage('sessionStorage', (storage) => storage.removeItem(key));
    letGoLast();
    return true;
  }

  async function claim(own: string | null | undefined): Promise<string> {
    try {
      const deadline = Date.now() + PATIENCE;
      while (own && Date.now() < deadline) {
        if (await take(own)) return own;
        await new Promise((resolve) => setTimeout(resolve, POLL_EVERY));
      }
      const slots = await findSlots();
      while (!(await take(slots[0]))) slots.shift();
      return slots[0];
    } catch (error) {
      slot = undefined;
      throw error;
    }
  }

  /** A page that holds a lock is kept out of the back/forward cache. */
  function letGo(): void {
    if (!isGoing || !unlock) return;
    tryStorage('sessionStorage', (storage) => storage.setItem(key, slot as string));
    unlock();
    unlock = false;
  }

  function letGoLast(): void {
    watching?.unsubscribe();
    watching = pageHidden().subscribe(letGo);
  }

  globalEvents('pagehide').subscribe(() => (isGoing = true));
  onPageReturn(() => {
    isGoing = false;
    if (typeof slot === 'string' && !unlock) slot = claim(slot);
  });
  return {
    use: (work) =>
      andThen((slot ??= claim(tryStorage('sessionStorage', (storage) => storage.getItem(key)))), work),
    letGoLast,
  };
}
