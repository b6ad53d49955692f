import type { Source } from 'rxjs-windowing';

type Position = { page: string; skip: number };

/** The items of an API that answers with `{ items, next }`, where `next` is the address of the following page. */
export function pagedSource<T>(firstPage: string): Source<T, Position> {
  return {
    open(from = { page: firstPage, skip: 0 }, { signal }) {
      let at: Position | undefined = from;
      return {
        async read() {
          if (!at) return undefined;
          const { page, skip } = at;
          const response = await fetch(page, { signal });
          if (!response.ok) throw new Error(`${page} answered ${response.status}`);
          const { items, next } = (await response.json()) as { items: T[]; next?: string };
          at = next ? { page: next, skip: 0 } : undefined;
          return { values: items.slice(skip), positionAfter: (count) => ({ page, skip: skip + count }) };
        },
      };
    },
  };
}
