import type { AnyAggregator } from '../../aggregators/aggregator';
import type { State, Table, TableSource } from '../../state/state';
import { PANES_VERSION, readFormerTable, ROWS_VERSION } from '../former-table';
import type { RowAddress, Slice } from './slice';

/** 2 ** 23: more than a stage's keys, so that a slice's serial and a row make one number. */
const ROWS_PER_SLICE = 0x80_0000;

export interface SavedRow {
  readonly key: unknown;
  readonly end: number;
  readonly empty?: boolean;
  readonly contents: unknown;
  readonly order?: number;
  /** Its progress. A pane has its trigger's state instead. */
  readonly due?: number;
  readonly triggerState?: unknown;
  /** Only once it has had a result. */
  readonly showing?: { readonly firing: number; readonly isShown: boolean; readonly windowState: unknown };
}

interface SavedPane extends SavedRow {
  readonly order: number;
  readonly firing: number;
  readonly unshown: number;
  readonly windowState: unknown;
}

export function toRow({ slice, row }: RowAddress): SavedRow {
  const shown = slice.shown.at(row);
  return {
    key: slice.keys.keyAt(row),
    end: slice.window.end,
    empty: shown?.fill === 'empty' || undefined,
    contents: slice.contentsOf(row),
    order: slice.orders.at(row),
    due: slice.progress.at(row),
    showing: shown && {
      firing: shown.firing,
      isShown: shown.fill !== 'unshown',
      windowState: shown.windowState,
    },
  };
}

export function* rowsOf(slices: Iterable<Slice>): Iterable<RowAddress> {
  for (const slice of slices) for (let row = 0; row < slice.size; row++) yield { slice, row };
}

/**
 * Declares the slices' rows to a checkpoint. That may hold the same windows as panes, if the general path has saved
 * them. Call `finishRestore` before the first input.
 */
export function declareSlices(
  state: State,
  aggregator: AnyAggregator,
  byEnd: Map<number, Slice>,
  restore: (row: SavedRow) => void,
): { table: Table<RowAddress>; finishRestore(): void } {
  const panes: SavedPane[] = [];

  // Panes are saved in no order, and were opened before the rows beside them.
  function finishRestore(): void {
    for (const pane of panes.splice(0).sort((a, b) => a.order - b.order)) {
      restore({ ...pane, showing: { ...pane, isShown: !pane.unshown } });
    }
  }

  const source: TableSource<RowAddress, SavedRow> = {
    version: ROWS_VERSION,
    aggregator,
    size: () => [...byEnd.values()].reduce((size, slice) => size + slice.size, 0),
    items: () => rowsOf(byEnd.values()),
    idOf: ({ slice, row }) => slice.serial * ROWS_PER_SLICE + row,
    toRow,
    restore(row) {
      if (panes.length) finishRestore();
      restore(row);
    },
  };
  readFormerTable(state, 'panes', {
    version: PANES_VERSION,
    aggregator,
    restore: (pane: SavedPane) => panes.push(pane),
  });
  return { table: state.table('windows', source), finishRestore };
}
