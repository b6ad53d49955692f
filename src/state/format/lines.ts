import { hashText } from '../../model/hash';
import type { Row, SectionState, StageOutline } from './saved';
import type { OwnedFields } from '../../model/owned';
import type { Column } from './column';
import { addUp, ColumnReader, readNumbers } from './read-column';
import { cannotBeSaved } from './others';
import { ColumnWriter } from './write-column';

/*
 * Format 2 is a header, a whole save, and any number of saves of changes. A save is an outline and then chunks of rows,
 * a line for each. Every line ends in a tab and a checksum, which also covers all lines before it.
 */
export const MAGIC = 'rxjs-windowing';
export const FORMAT = 2;
export const CHECKSUM_LENGTH = 11;

/** `size` is how many rows the table has after this save, and `chunks` how many lines of it follow. */
export type TableOutline = [name: string, version: number, size: number, chunks: number];

export interface Outline extends SectionState {
  readonly stages: (StageOutline & { readonly tables: TableOutline[] })[];
}

/** Rows that replace those with the same ids, and the ids of rows that have gone. */
export interface Chunk {
  readonly ids: number[];
  readonly rows: Row[];
  readonly removed: number[];
}

type ChunkLine = [count: number, ids: Column, rows: Column, removed: number[]];

export function checksumAfter(previous: string, line: string): string {
  return hashText(previous + hashText(line))
    .toString(36)
    .padStart(CHECKSUM_LENGTH, '0');
}

/** What JSON can hold is written as it is, so that a person can read it. */
type OutlineLine = [stages: Omit<Outline['stages'][number], 'cells'>[], sectionAndCells: Column];

export function writeOutline({ stages, ...section }: Outline): string {
  const withoutCells = stages.map((stage) => ({
    ...stage,
    cells: undefined,
    tables: stage.tables.filter(([, , size, chunks]) => size || chunks),
  }));
  const values = [section, ...stages.map(({ cells }) => cells)];
  return toJson((): OutlineLine => [withoutCells, new ColumnWriter().write(values)]);
}

export function readOutline(line: string): Outline {
  const [stages, column] = JSON.parse(line) as OutlineLine;
  const [section, ...cells] = new ColumnReader().read(column, stages.length + 1) as [SectionState, ...Row[]];
  return { ...section, stages: stages.map((stage, index) => ({ ...stage, cells: cells[index] })) };
}

/** Throws if no checkpoint can hold the value. */
export function writeValue(value: unknown): string {
  return toJson(() => new ColumnWriter().write([value]));
}

export function writeChunk({ ids, rows, removed }: Chunk, owned: OwnedFields = {}): string {
  const writer = new ColumnWriter();
  return toJson((): ChunkLine => [ids.length, writeIds(ids), writer.writeRows(rows, owned), removed]);
}

export function readChunk(line: string): Chunk {
  const [count, steps, rows, removed] = JSON.parse(line) as ChunkLine;
  const ids = addUp(readNumbers(steps, count), 0);
  return { ids, rows: new ColumnReader().readRows(rows, count), removed };
}

/** As steps from one to the next, which are mostly small. */
function writeIds(ids: number[]): Column {
  const steps: number[] = [];
  for (let i = 0; i < ids.length; i++) steps.push(i ? ids[i] - ids[i - 1] : ids[i]);
  return steps;
}

export function isTooLong(error: unknown): boolean {
  return /string length|string longer|allocation size/i.test(`${error}`);
}

function toJson(write: () => unknown): string {
  try {
    return JSON.stringify(write());
  } catch (error) {
    const isTooDeep = /call stack|recursion/i.test(`${error}`);
    throw isTooDeep ? cannotBeSaved('it is nested too deeply', error) : error;
  }
}
