import type { Rows, State } from '../state/state';

/** Declares a table that is only read: another strategy may have saved the same windows in it. */
export function readFormerTable<Saved extends object>(
  state: State,
  name: string,
  rows: Pick<Rows<never, Saved>, 'version' | 'aggregator' | 'restore'>,
): void {
  state.set<never, Saved>(name, { ...rows, idOf: (none) => none, toRow: (none) => none });
}
