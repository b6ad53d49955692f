import type { Row, SavedTable } from '../format/saved';
import { toTable, zip, type Converted } from './format-1-tables';

// What a window stage saved in format 1, as today's cells and tables. The old side of this file can never change.

/** Values that only some panes have, with the indexes of those. */
type Sparse = [indexes: number[], values: unknown[]];

interface Panes extends Record<'keys' | 'starts' | 'ends' | 'orders' | 'unshown' | 'firings', unknown[]> {
  flags: number[];
  /** Of the panes that have any. */
  contents: unknown[];
  triggerStates: Sparse;
  windowStates: Sparse;
  latest: Sparse;
  shownAs: Sparse;
  timers: Sparse;
}

type Parts = Record<'keys' | 'times' | 'orders' | 'partials', unknown[]>;

type Slices =
  | { kind: 'none' }
  | { kind: 'disjoint'; windows: { end: number; keys?: unknown[]; partials: unknown[] }[] }
  | { kind: 'overlapping'; parts: Parts }
  | { kind: 'sessions'; parts: Parts; ends: number[] }
  | { kind: 'trailing'; histories: Parts; waiting: Parts };

interface Saved {
  watermark: number;
  passed: number;
  sequence: number;
  panes: Panes;
  slices: Slices;
  extensions: Record<string, unknown[] | undefined>;
}

type ReadContents = (saved: unknown[]) => unknown[];

const HAS_CONTENTS = 1;
const HAS_END_TIMER = 2;

const DESCRIPTION =
  /^(.* in (?:event|processing|none) time), (.*), (no evictor|evictor .*), lateness (\d+), (.*?)(?:, processWindow)?(?:, (withEmptyWindows\(\w+\)))?(?:, withMetrics)?$/s;

export function toWindowStage(description: string, saved: Saved): Converted {
  const [, window, trigger, evictor, lateness, aggregator, emptyWindows] = DESCRIPTION.exec(description)!;
  const keepsTrees = evictor !== 'no evictor' || aggregator === 'elements';
  const read: ReadContents = keepsTrees ? readTrees : aggregator === 'coGroup' ? readSides : (all) => all;
  const [counts, latest = -Infinity] = saved.extensions.withMetrics ?? [];
  const progress = {
    watermark: saved.watermark,
    endedThrough: saved.passed,
    expiredThrough: saved.passed - +lateness,
    lateness: +lateness,
    trigger,
    sequence: saved.sequence,
    latest,
    counts,
  };
  const traits: Record<string, string> = { window, trigger, evictor, function: aggregator };
  const cells: Row = { progress };
  const tables = new Map([['panes', toTable(toPanes(saved.panes, read))], ...toSlices(saved.slices, read)]);

  const keyStates = (saved.extensions.processWindow ?? []) as [key: unknown, value: unknown][];
  tables.set('state of processWindow', toTable(keyStates.map(([key, value]) => ({ key, value }))));
  if (saved.panes.windowStates[0].length) cells['window state of processWindow'] = true;
  if (emptyWindows) {
    const [latest, nextEnd, sightings] = saved.extensions[emptyWindows] as [
      number,
      number?,
      [unknown, number][]?,
    ];
    traits['empty windows'] = emptyWindows;
    cells['empty windows'] = { latest, nextEnd, firstEnd: Infinity };
    tables.set('sightings', toTable(sightings!.map(([key, time]) => ({ key, time }))));
  }
  return { traits, fields: fieldsOf(aggregator), cells, tables };
}

/** A record was named as `{a: countOf,b: topK(2)}`. */
function fieldsOf(name: string): Converted['fields'] {
  if (!/^{.*}$/s.test(name)) return;
  const fields = name.slice(1, -1).split(/,(?=[^,()]*: )/);
  return fields.map((field) => [field.slice(0, field.indexOf(': ')), field.slice(field.indexOf(': ') + 2)]);
}

function toPanes(panes: Panes, read: ReadContents): Row[] {
  const { keys: key, starts: start, ends: end, orders: order, unshown, firings: firing } = panes;
  const rows = zip({ key, start, end, order, unshown, firing });
  const contents = read(panes.contents).values();
  panes.flags.forEach((flags, index) => {
    rows[index].empty = !(flags & HAS_CONTENTS);
    rows[index].contents = flags & HAS_CONTENTS ? contents.next().value : undefined;
    rows[index].endTimer = !!(flags & HAS_END_TIMER);
  });
  const put = (name: string, [indexes, values]: Sparse) =>
    indexes.forEach((index, i) => (rows[index][name] = values[i]));
  const timers = panes.timers[1] as [kind: string, time: number][][];
  put('triggerState', panes.triggerStates);
  put('windowState', panes.windowStates);
  put('latest', panes.latest);
  put('shownAs', panes.shownAs);
  put('timers', [
    panes.timers[0],
    timers.map((all) => all.map(([kind, time]) => [kind, time, Math.floor(time)])),
  ]);
  return rows;
}

function toSlices(slices: Slices, read: ReadContents): [string, SavedTable][] {
  const toParts = ({ keys, times, orders, partials }: Parts, readPartials = read) =>
    toTable(zip({ key: keys, time: times, order: orders, contents: readPartials(partials) }));

  if (slices.kind === 'overlapping') return [['slices', toParts(slices.parts)]];
  if (slices.kind === 'disjoint') {
    const rows = slices.windows.flatMap(({ end, keys = [], partials }) =>
      zip({ key: keys, end: keys.map(() => end), contents: read(partials) }),
    );
    return [['windows', toTable(rows)]];
  }
  if (slices.kind === 'sessions') {
    const { keys, times, orders, partials } = slices.parts;
    const rows = zip({ key: keys, start: times, end: slices.ends, order: orders, contents: read(partials) });
    return [['sessions', toTable(rows)]];
  }
  if (slices.kind === 'none') return [];
  // Under a function that is not commutative these hold elements, and the description does not say so.
  const toTrailing = (parts: Parts): SavedTable => ({
    ...toParts(parts, () => parts.keys),
    batches: (holdsTrees) => toParts(parts, holdsTrees && read !== readSides ? readTrees : read).batches(),
  });
  return [
    ['histories', toTrailing(slices.histories)],
    ['waiting', toTrailing(slices.waiting)],
  ];
}

/** The elements of all trees were in one list. */
function readTrees(saved: unknown[]): unknown[] {
  const [sizes, ...lists] = saved as [number[], ...unknown[][]];
  let end = 0;
  return sizes.map((size) => {
    end += size;
    return lists.map((list) => list.slice(end - size, end));
  });
}

function readSides(saved: unknown[]): unknown[] {
  const trees = readTrees(saved);
  return Array.from({ length: trees.length / 2 }, (_, index) => trees.slice(2 * index, 2 * index + 2));
}
