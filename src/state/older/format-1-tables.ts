import type { Row, SavedStage, SavedTable } from '../format/saved';

export type Converted = Pick<SavedStage, 'traits' | 'fields' | 'cells' | 'tables'>;

export function toTable(rows: Row[]): SavedTable {
  return { version: 1, size: rows.length, batches: () => [rows] };
}

/** Rows from lists of one length. */
export function zip(columns: Record<string, unknown[]>): Row[] {
  const names = Object.keys(columns);
  return columns[names[0]].map((_, index) => {
    const row: Row = {};
    for (const name of names) row[name] = columns[name][index];
    return row;
  });
}
