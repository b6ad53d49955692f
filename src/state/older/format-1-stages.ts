import { toTable, zip, type Converted } from './format-1-tables';
import { toWindowStage } from './format-1-windows';

// What each operator saved in format 1, as today's cells and tables. The old side of this file can never change.

interface SavedFrontier {
  emitted: number;
  sources: [id: unknown, watermark: number, idleIn: number][];
}

type Columns<Name extends string> = Record<Name, unknown[]>;

export function toStage(description: string, clock: number, saved: never): Converted {
  const stage = convert(description, saved);
  return { ...stage, cells: { ...stage.cells, clock: { time: clock, lead: 0 } } };
}

/** A join was two stages, itself and then the merge of its inputs. */
export function fuse(stages: Converted[]): Converted[] {
  const fused: Converted[] = [];
  for (const stage of stages) {
    const before = fused.at(-1);
    const isJoin = before?.traits.join || before?.traits.function === 'coGroup';
    if (!before || !isJoin || INPUTS in before.traits || !(INPUTS in stage.traits)) {
      fused.push(stage);
      continue;
    }
    fused[fused.length - 1] = {
      traits: { ...before.traits, ...stage.traits },
      cells: { ...stage.cells, ...before.cells },
      tables: new Map([...before.tables, ...stage.tables]),
    };
  }
  return fused;
}

const INPUTS = 'number of inputs';

function convert(description: string, saved: never): Converted {
  if (description === 'eventTime') return toEventTime(saved);
  if (description === 'ingestionTime') {
    return { traits: { operator: description }, cells: { ticks: { emitted: saved } }, tables: new Map() };
  }
  if (/^merge\(\d+\)$/.test(description)) return toMerge(description, saved);
  if (/^intervalJoin\(.*\w\)$/.test(description)) return toIntervalJoin(description, saved);
  return toWindowStage(description, saved);
}

function toEventTime(saved: {
  frontier: SavedFrontier;
  highest: number;
  silentFor: number;
  sinceTick: number;
}): Converted {
  const { emitted, sources } = saved.frontier;
  const partitioned = sources.some(([id]) => id !== undefined);
  const times = { heardAt: -saved.silentFor, tickedAt: -saved.sinceTick, listened: 0 };
  return {
    traits: { operator: 'eventTime' },
    cells: { frontier: { emitted, highest: saved.highest, ...times }, partitions: { partitioned } },
    tables: sourcesTable(saved.frontier),
  };
}

function toMerge(
  description: string,
  { marks, frontier }: { marks: number[]; frontier: SavedFrontier },
): Converted {
  const times = { heardAt: 0, tickedAt: 0, listened: 0 };
  return {
    traits: { [INPUTS]: description },
    cells: { frontier: { emitted: frontier.emitted, highest: Math.max(...marks), ...times }, marks },
    tables: sourcesTable(frontier),
  };
}

function sourcesTable({ sources }: SavedFrontier): Converted['tables'] {
  return new Map([
    ['sources', toTable(sources.map(([id, watermark, idleAt]) => ({ id, watermark, idleAt })))],
  ]);
}

function toIntervalJoin(
  description: string,
  saved: { watermark: number; sequence: number } & Columns<
    'keys' | 'sides' | 'values' | 'timestamps' | 'orders' | 'matched'
  >,
): Converted {
  const candidates = zip({
    key: saved.keys,
    port: saved.sides.map((side) => (side === 'left' ? 0 : 1)),
    value: saved.values,
    timestamp: saved.timestamps,
    order: saved.orders,
    matched: saved.matched.map(Boolean),
  });
  return {
    traits: { join: description },
    cells: { join: { watermark: saved.watermark, arrivals: saved.sequence } },
    tables: new Map([['candidates', toTable(candidates)]]),
  };
}
