import { isResultOnly, type Holistic, type ResultOnly, type RunningValues } from '../../aggregators/holistic';
import { RangeCache, type PartialAt, type Ranges } from './range-cache';

/**
 * Ranges for a function that keeps every value. To merge partials would copy a window's values for each window, so
 * this holds those of one range, and moves its edges. It hands out only the result.
 */
export class RunningRange implements Ranges {
  private from = 0;
  private to = 0;
  private running: RunningValues<unknown, unknown>;
  /** How many of the range's partials are sketches. With any, the result is a sketch's. */
  private sketchCount = 0;
  private readonly sketches: RangeCache;

  constructor(
    private readonly holistic: Holistic,
    private readonly partialAt: PartialAt,
  ) {
    this.running = holistic.createRunning();
    this.sketches = new RangeCache(holistic.sketching, partialAt);
  }

  aggregate(from: number, to: number): unknown {
    if (from >= this.to || to <= this.from) this.restartAt(from);
    while (this.from < from) this.delete(this.partialAt(this.from++));
    while (this.to > to) this.delete(this.partialAt(--this.to));
    while (this.from > from) this.add(this.partialAt(--this.from));
    while (this.to < to) this.add(this.partialAt(this.to++));
    if (this.sketchCount || !this.holistic.isExact) return this.sketches.aggregate(from, to);
    return { result: this.running.getResult() } satisfies ResultOnly;
  }

  beforeAdding(index: number, added: unknown, isNew: boolean): void {
    this.sketches.beforeAdding(index, added, isNew);
    if (index >= this.to) return;
    if (isNew) {
      this.to++;
      if (index < this.from) this.from++;
      else this.add(added);
    } else if (index >= this.from) {
      const [before, values] = [this.partialAt(index), added].map(this.holistic.valuesIn);
      if (before && values) this.running.add(values, before);
      else if (before) this.restartAt(0);
    }
  }

  prepare(contents: unknown, from: number, to: number): unknown {
    if (!isResultOnly(contents)) return contents;
    const next = this.holistic.sketching.getResult(this.aggregate(from, to));
    return { result: contents.result, next } satisfies ResultOnly;
  }

  private restartAt(index: number): void {
    if (this.from < this.to) this.running = this.holistic.createRunning();
    this.sketchCount = 0;
    this.from = index;
    this.to = index;
  }

  private add(partial: unknown): void {
    const values = this.holistic.valuesIn(partial);
    if (values) this.running.add(values);
    else this.sketchCount++;
  }

  private delete(partial: unknown): void {
    const values = this.holistic.valuesIn(partial);
    if (values) this.running.delete(values);
    else this.sketchCount--;
  }
}
