import { keyId } from '../../model/keys';
import type { TimeKind } from '../../model/window';
import type { Row, SavedStage, SavedTable } from '../format/saved';

/** Version 0.1 saved each id of `dedupe` as a timer, at the last time that a copy could have, and `within` in its name. */
export function upgradeDedupe(stage: SavedStage): SavedStage {
  const within = /^dedupe\((.+)\)$/.exec(stage.traits.operator)?.[1];
  if (!within) return stage;
  const reach = +within - 1;
  const { watermark } = stage.cells.progress as { watermark: number };
  const timers = stage.tables.get('passed');

  const toPage = (rows: Row[]): Row => ({
    keyIds: rows.map(({ key }) => keyId(key)),
    times: rows.map(({ due }) => (due as number) - reach),
  });
  const tableOf = (kind: TimeKind): [string, SavedTable] => [
    `passed in ${kind} time`,
    {
      version: 1,
      size: timers?.size ?? 0,
      *batches() {
        for (const rows of timers?.batches() ?? []) yield [toPage(rows.filter((row) => row.kind === kind))];
      },
    },
  ];
  return {
    ...stage,
    traits: { operator: 'dedupe', within: `within ${within}` },
    cells: { ...stage.cells, 'forgotten in event time': watermark - reach },
    tables: new Map([tableOf('event'), tableOf('processing')]),
  };
}
