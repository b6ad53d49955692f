import { check } from '../../../../src/model/checks';
import type { LogEntry } from './input-log';

/** A writer is remembered this long after its inputs have gone, as a browser that crashes may undo their removal. */
const MEMORY = 600_000;

type Writers = Record<string, [sequence: number, takenAt: number]>;

/**
 * How far a section has come in each writer's inputs. It is the section's position, and so is saved with its state.
 * A position must rise, so it begins with a count of all inputs.
 */
export class Progress {
  #count = 0;
  readonly #writers: Writers = {};

  constructor(position: unknown) {
    if (position === undefined) return;
    const match = /^(\d{16}) (\{.*\})$/.exec(`${position}`);
    check(match, "The checkpoint's position", 'one that acrossTabs has saved: use another name', position);
    this.#count = +match[1];
    this.#writers = JSON.parse(match[2]);
  }

  get position(): string {
    return `${`${this.#count}`.padStart(16, '0')} ${JSON.stringify(this.#writers)}`;
  }

  includes({ writer, sequence }: LogEntry): boolean {
    return sequence <= (this.#writers[writer]?.[0] ?? 0);
  }

  add({ writer, sequence }: LogEntry): void {
    this.#count++;
    this.#writers[writer] = [sequence, Date.now()];
  }

  copy(): Progress {
    return new Progress(this.position);
  }

  /** `entries` are all that the log holds. */
  forgetOldWriters(entries: readonly LogEntry[]): void {
    const inLog = new Set(entries.map(({ writer }) => writer));
    for (const [writer, [, takenAt]] of Object.entries(this.#writers))
      if (!inLog.has(writer) && takenAt < Date.now() - MEMORY) delete this.#writers[writer];
  }
}
