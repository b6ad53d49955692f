import { checksumAfter, FORMAT, MAGIC, writeOutline, type TableOutline } from './format/lines';
import type { SectionState } from './format/saved';
import type { StageState } from './stage-state';
import { lengthOf, type TrackedTable } from './tracked-table';

/** Text for a store: all of a checkpoint, or changes to add to the one that it holds. */
export interface Snapshot {
  readonly pieces: string[];
  readonly isWhole: boolean;
}

/** Once the store would hold this many times a whole save, a whole save takes its place. */
const MAX_GROWTH = 2;

/** Takes the snapshots of one subscription. */
export class Snapshots {
  /** The last checksum in the store, and the length of all that it holds. Unknown until a whole save. */
  private checksum: string | undefined = undefined;
  private storedLength = 0;

  constructor(
    private readonly stages: readonly StageState[],
    private readonly storeTakesChanges: boolean,
  ) {}

  take(section: SectionState): Snapshot {
    const tables = this.stages.flatMap((stage) => [...stage.tables.values()]);
    try {
      const snapshot = this.takeChanges(section, tables) ?? this.takeWhole(section);
      if (this.storeTakesChanges) for (const table of tables) table.track();
      return snapshot;
    } catch (error) {
      this.startOver();
      throw error;
    }
  }

  /** For when the store may not hold what it was given. */
  startOver(): void {
    this.checksum = undefined;
  }

  private takeWhole(section: SectionState): Snapshot {
    const lines = this.write(section, (table) => table.writeWhole(this.storeTakesChanges));
    const pieces = this.seal('', lines);
    pieces.unshift(`${MAGIC} ${FORMAT} ${this.checksum}`);
    this.storedLength = lengthOf(pieces);
    return { pieces, isWhole: true };
  }

  private takeChanges(section: SectionState, tables: TrackedTable[]): Snapshot | undefined {
    const sum = (of: (table: TrackedTable) => number) =>
      tables.reduce((total, table) => total + of(table), 0);
    if (!this.storeTakesChanges || this.checksum === undefined || tables.some((table) => !table.generation))
      return;
    if (sum((table) => table.changeCount) > sum((table) => table.source.size())) return;
    const lines = this.write(section, (table) => table.writeChanges());
    const pieces = this.seal(this.checksum, lines);
    this.storedLength += lengthOf(pieces);
    const wholeLength = lines[0].length + sum((table) => table.wholeLength);
    return this.storedLength > MAX_GROWTH * wholeLength ? undefined : { pieces, isWhole: false };
  }

  private write(section: SectionState, writeTable: (table: TrackedTable) => string[]): string[] {
    const chunks: string[][] = [];
    const stages = this.stages.map((stage) => ({
      ...stage.outline(),
      tables: [...stage.tables].map(([name, table]): TableOutline => {
        const lines = writeTable(table);
        chunks.push(lines);
        return [name, table.source.version ?? 1, table.source.size(), lines.length];
      }),
    }));
    return [writeOutline({ ...section, stages }), ...chunks.flat()];
  }

  private seal(previous: string, lines: string[]): string[] {
    this.checksum = previous;
    return lines.map((line) => {
      this.checksum = checksumAfter(this.checksum!, line);
      return `\n${line}\t${this.checksum}`;
    });
  }
}
