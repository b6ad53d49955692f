import type { TwoPhaseSink } from 'rxjs-windowing';

/** A table whose rows are numbered. Its readers see only those that have been published. */
export interface Table<T> {
  insert(number: number, row: T): Promise<void>;
  publishThrough(number: number): Promise<void>;
  deleteAfter(number: number): Promise<void>;
}

export function tableSink<T>(table: Table<T>): TwoPhaseSink<T, number> {
  return {
    async open({ mark: count = 0 }) {
      // The last run may have written rows that no checkpoint has.
      await table.deleteAfter(count);
      return { write: (row) => table.insert(++count, row), mark: () => count };
    },
    commit: (mark) => table.publishThrough(mark),
  };
}
