import type { SavedStage, SavedTable } from '../format/saved';

const OLD_NAME = 'distinctCountOf(exact)';

const rename = (name: string) => name.replaceAll(OLD_NAME, 'distinctCountOf');
const upgrade = (name: string, contents: unknown) => (name.includes(OLD_NAME) ? { all: contents } : contents);

/** Version 0.1 saved an exact distinct count as a bare set, which only its name told from a sketch's set of hashes. */
export function upgradeExactCounts(stage: SavedStage): SavedStage {
  const { traits, fields, tables } = stage;
  if (!traits.function?.includes(OLD_NAME)) return stage;
  const upgradeTable = (table: SavedTable): SavedTable => ({
    ...table,
    *batches(holdsTrees) {
      for (const rows of table.batches(holdsTrees)) {
        for (const row of rows) {
          if (holdsTrees || !row.contents) continue;
          row.contents = fields
            ? fields.map(([, name], i) => upgrade(name, (row.contents as unknown[])[i]))
            : upgrade(OLD_NAME, row.contents);
        }
        yield rows;
      }
    },
  });
  return {
    ...stage,
    traits: { ...traits, function: rename(traits.function) },
    fields: fields?.map(([field, name]) => [field, rename(name)]),
    tables: new Map([...tables].map(([name, table]) => [name, upgradeTable(table)])),
  };
}
