import { damaged } from './checkpoint-error';
import type { Row, SavedCheckpoint, SavedTable } from './saved';
import { CHECKSUM_LENGTH, checksumAfter, FORMAT, readChunk, readOutline, type Outline } from './lines';

/** One save: its outline, and the lines of each table of each stage. */
interface Save {
  readonly outline: Outline;
  readonly chunks: Map<string, string[]>[];
}

const wrongChecksum = () => damaged('is damaged: its checksum is wrong');

/** Reads the lines after the header. A last save of changes that was cut short is left out. */
export function readFormat2(firstChecksum: string, lines: string[]): SavedCheckpoint {
  const { contents, checksums } = verify(lines);
  const saves: Save[] = [];
  for (let next = 0; next < contents.length;) {
    const outline = readOutline(contents[next++]);
    const take = (count: number) => contents.slice(next, (next += count));
    const chunks = outline.stages.map(
      ({ tables }) => new Map(tables.map(([name, , , count]) => [name, take(count)])),
    );
    if (next > contents.length) break;
    if (!saves.length && checksums[next - 1] !== firstChecksum) throw wrongChecksum();
    saves.push({ outline, chunks });
  }
  if (!saves.length) throw wrongChecksum();

  const { outline } = saves.at(-1)!;
  const stages = outline.stages.map((stage, index) => {
    const linesOf = (name: string) => saves.map(({ chunks }) => chunks[index].get(name) ?? []);
    const tables = new Map<string, SavedTable>();
    let bytes = JSON.stringify(stage.traits).length;
    for (const [name, version, size] of stage.tables) {
      const [whole, ...changes] = linesOf(name);
      tables.set(name, { version, size, batches: () => counted(applyChanges(whole, changes.flat()), size) });
      for (const line of linesOf(name).flat()) bytes += line.length;
    }
    return { ...stage, tables, bytes };
  });
  return { ...outline, format: FORMAT, stages };
}

/** The lines without their checksums, up to a torn end. Anything else that is wrong is damage. */
function verify(lines: string[]): { contents: string[]; checksums: string[] } {
  const contents: string[] = [];
  const checksums: string[] = [];
  for (const [index, line] of lines.entries()) {
    const previous = checksums.at(-1) ?? '';
    const tab = line.indexOf('\t');
    const content = line.slice(0, tab);
    const checksum = tab < 0 ? undefined : checksumAfter(previous, content);
    if (checksum === line.slice(tab + 1)) {
      contents.push(content);
      checksums.push(checksum);
    } else if (index < lines.length - 1 || !isTorn(line, tab, checksum, previous)) {
      throw wrongChecksum();
    }
  }
  return { contents, checksums };
}

/** Whether the line is only the start of a good one. */
function isTorn(line: string, tab: number, checksum: string | undefined, previous: string): boolean {
  if (checksum) return checksum.startsWith(line.slice(tab + 1));
  // It may also be a whole line whose tab is damaged or missing.
  const ending = line.slice(-CHECKSUM_LENGTH);
  return [0, 1].every((tabs) => checksumAfter(previous, line.slice(0, -CHECKSUM_LENGTH - tabs)) !== ending);
}

/** Changes that do not add up would lose rows, or bring back some that had gone. */
function* counted(batches: Iterable<Row[]>, size: number): Iterable<Row[]> {
  let count = 0;
  for (const rows of batches) {
    count += rows.length;
    yield rows;
  }
  if (count !== size) throw damaged(`is damaged: a table has ${count} rows in place of ${size}`);
}

/** A changed row keeps its place, and new ones follow in their order. */
function* applyChanges(whole: string[], changes: string[]): Iterable<Row[]> {
  const changed = new Map<number, Row | undefined>();
  for (const line of changes) {
    const { ids, rows, removed } = readChunk(line);
    for (const id of removed) changed.set(id, undefined);
    ids.forEach((id, index) => changed.set(id, rows[index]));
  }
  for (const line of whole) {
    const { ids, rows } = readChunk(line);
    if (!changed.size) {
      yield rows;
      continue;
    }
    const current = ids.map((id, index) => (changed.has(id) ? changed.get(id) : rows[index]));
    for (const id of ids) changed.delete(id);
    yield current.filter((row) => row !== undefined);
  }
  yield [...changed.values()].filter((row) => row !== undefined);
}
