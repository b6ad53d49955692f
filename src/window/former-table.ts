import type { Rows, State } from '../state/state';

/** Version 1 held every pane's elements itself. */
export const PANES_VERSION = 2;

/** Version 1 held no window that had ended or been emptied. Those were panes. */
export const ROWS_VERSION = 2;

/** Declares a table that is only read: another strategy may have saved the same windows in it. */
export function readFormerTable<Saved extends object>(
  state: State,
  name: string,
  rows: Pick<Rows<never, Saved>, 'version' | 'aggregator' | 'restore'>,
): void {
  state.set<never, Saved>(name, { ...rows, idOf: (none) => none, toRow: (none) => none });
}
