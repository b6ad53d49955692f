import type { Store } from './store';

/** Who is still to save to one store, and who waits to load from it. */
interface Turn {
  holders: number;
  readonly waiters: (() => void)[];
}

// Only a store with a save under way is here.
const turns = new Map<unknown, Turn>();

function placeOf(store: Store): unknown {
  return store.place ?? store;
}

/** Keeps later loads of the store waiting, until the returned function is called. */
export function holdLoads(store: Store): () => void {
  const place = placeOf(store);
  const turn = turns.get(place) ?? { holders: 0, waiters: [] };
  turns.set(place, turn);
  turn.holders++;
  return () => {
    if (--turn.holders) return;
    turns.delete(place);
    for (const waiter of turn.waiters) waiter();
  };
}

/** Calls `load` once every save that was asked for is done: at once, if there is none. */
export function afterSaves(store: Store, load: () => void): void {
  const turn = turns.get(placeOf(store));
  if (turn) turn.waiters.push(() => afterSaves(store, load));
  else load();
}
