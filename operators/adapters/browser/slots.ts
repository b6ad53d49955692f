import { randomId } from './random-id';

// A store has a slot for each tab's checkpoint. The first has the store's name, and the others add to that.
const MARK = '@tab:';

export function newSlot(store: string): string {
  return store + MARK + randomId();
}

export function isSlotOf(store: string, name: string): boolean {
  return name === store || name.startsWith(store + MARK);
}
