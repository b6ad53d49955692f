import { CheckpointError } from './format/checkpoint-error';
import { isTooLong, writeChunk } from './format/lines';
import { ownedInContents, prepareRow } from './rows';
import type { Row } from './format/saved';
import type { OwnedFields } from '../model/owned';
import type { Table, TableSource } from './state';
import { Weights } from './weights';

// A chunk's objects are gone through several times, so they should be few enough to stay in the processor's cache.
const CHUNK_LENGTH = 100_000;
const MAX_CHUNK_ROWS = 256;
const REMOVALS_PER_CHUNK = 100_000;

/** Writes a table whole, or only what has changed since it was last written. */
export class TrackedTable<Item = unknown> implements Table<Item> {
  generation = 0;
  /** Only kept for a store that takes changes. */
  private weights: Weights | undefined = undefined;
  private sizeAtWrite = 0;
  private generations = 0;
  private readonly changes = new Map<number, Item>();
  private removals: number[] = [];

  constructor(readonly source: TableSource<Item, object>) {}

  changed(item: Item): void {
    if (this.generation) this.changes.set(this.source.idOf(item), item);
  }

  removed(item: Item): void {
    if (!this.generation) return;
    const id = this.source.idOf(item);
    this.changes.delete(id);
    // With no save for long, this list would outgrow the state. The next save is whole then.
    if (this.removals.push(id) > this.sizeAtWrite + 1000) this.stopTracking();
  }

  /** Starts a new list of changes. */
  track(): void {
    this.stopTracking();
    this.generation = ++this.generations;
  }

  stopTracking(): void {
    this.generation = 0;
    this.changes.clear();
    this.removals = [];
  }

  get changeCount(): number {
    return this.changes.size + this.removals.length;
  }

  /** About how long a whole save of it would be, as of the last write. */
  get wholeLength(): number {
    return this.weights?.lengthFor(this.sizeAtWrite) ?? 0;
  }

  writeWhole(changesMayFollow: boolean): string[] {
    this.weights = changesMayFollow ? new Weights() : undefined;
    const lines = this.write(this.source.items());
    this.sizeAtWrite = this.source.size();
    this.weights?.calibrate(lengthOf(lines));
    return lines;
  }

  writeChanges(): string[] {
    const { changes, removals } = this;
    const lines: string[] = [];
    for (let from = 0; from < removals.length; from += REMOVALS_PER_CHUNK) {
      lines.push(writeChunk({ ids: [], rows: [], removed: removals.slice(from, from + REMOVALS_PER_CHUNK) }));
    }
    for (const id of removals) this.weights?.forget(id);
    this.sizeAtWrite = this.source.size();
    return lines.concat(this.write(changes.values()));
  }

  private write(items: Iterable<Item>): string[] {
    const { source, weights } = this;
    const owned = { ...source.owned, contents: ownedInContents(source.aggregator) };
    const lines: string[] = [];
    let ids: number[] = [];
    let rows: Row[] = [];
    let most = 16;
    for (const item of items) {
      const id = source.idOf(item);
      const row = prepareRow(source.toRow(item) as Row, source.aggregator);
      weights?.note(id, row);
      ids.push(id);
      rows.push(row);
      if (rows.length < most) continue;
      lines.push(...writeRows(ids, rows, owned));
      most = Math.min(MAX_CHUNK_ROWS, 4 * most, Math.ceil((most * CHUNK_LENGTH) / lines.at(-1)!.length));
      ids = [];
      rows = [];
    }
    if (rows.length) lines.push(...writeRows(ids, rows, owned));
    return lines;
  }
}

export function lengthOf(texts: readonly string[]): number {
  return texts.reduce((length, text) => length + text.length, 0);
}

function writeRows(ids: number[], rows: Row[], owned: OwnedFields): string[] {
  try {
    return [writeChunk({ ids, rows, removed: [] }, owned)];
  } catch (cause) {
    if (!isTooLong(cause)) throw cause;
    if (rows.length > 1) return rows.flatMap((row, index) => writeRows([ids[index]], [row], owned));
    const problem = 'One window or key is too large, and cannot be saved';
    throw new CheckpointError('tooLarge', `${problem}: aggregate its elements, or use shorter windows`, {
      cause,
    });
  }
}
