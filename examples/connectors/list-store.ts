import type { Store } from 'rxjs-windowing';

/** Lists of texts by key, as Redis has them. `setList` is atomic. */
export interface Lists {
  getList(key: string): Promise<string[]>;
  setList(key: string, items: readonly string[]): Promise<void>;
  pushAll(key: string, items: readonly string[]): Promise<void>;
}

export function listStore(lists: Lists, key: string): Store {
  return {
    async read() {
      const pieces = await lists.getList(key);
      return pieces.length ? pieces : undefined;
    },
    replace: (pieces) => lists.setList(key, pieces),
    append: (pieces) => lists.pushAll(key, pieces),
  };
}
