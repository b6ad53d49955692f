import type { Row } from './format/saved';

/** Rows up to this weight are counted at their mean. Heavier ones are known one by one. */
const LIGHT = 100;
/** Of a longer list, only so many items are looked at. */
const SAMPLES = 8;
/** So many objects of a row are looked at, which also ends a cycle. */
const MAX_VISITS = 200;

/**
 * Estimates how long a whole save of a table would be, from the last one and the changes since. Rows may differ in
 * size by any factor, so their count does not tell. A row's weight is a rough measure of its length.
 */
export class Weights {
  private readonly heavy = new Map<number, number>();
  private heavyTotal = 0;
  private lightTotal = 0;
  private lightCount = 0;
  private lengthPerWeight = 1;

  /** For each row that is written. */
  note(id: number, row: Row): void {
    const weight = weigh(row, { visits: MAX_VISITS });
    this.forget(id);
    if (weight > LIGHT) {
      this.heavy.set(id, weight);
      this.heavyTotal += weight;
    } else {
      this.lightTotal += weight;
      this.lightCount++;
    }
  }

  forget(id: number): void {
    const weight = this.heavy.get(id);
    if (weight === undefined) return;
    this.heavy.delete(id);
    this.heavyTotal -= weight;
  }

  /** Call it once the rows of a whole save have been noted, with its length. */
  calibrate(length: number): void {
    const total = this.heavyTotal + this.lightTotal;
    // A few rows take more room each than many do, so they must not speak for those that come later.
    if (total) this.lengthPerWeight = length / (total + 10 * LIGHT);
  }

  lengthFor(rows: number): number {
    const light = ((rows - this.heavy.size) * this.lightTotal) / (this.lightCount || 1);
    return (this.heavyTotal + light) * this.lengthPerWeight;
  }
}

function weigh(value: unknown, left: { visits: number }): number {
  if (typeof value === 'string') return value.length + 3;
  if (typeof value !== 'object' || value === null) return typeof value === 'number' ? 4 : 0;
  if (left.visits-- <= 0) return LIGHT;
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return value.byteLength;
  if (Array.isArray(value)) return weighList(value, left);
  if (value instanceof Set) return weighList([...value], left);
  if (value instanceof Map) return weighList([...value.keys()], left) + weighList([...value.values()], left);
  let weight = 0;
  for (const name in value) weight += weigh((value as Row)[name], left);
  return weight;
}

function weighList(items: unknown[], left: { visits: number }): number {
  const samples = Math.min(items.length, SAMPLES);
  let weight = 0;
  for (let i = 0; i < samples; i++) weight += weigh(items[Math.floor((i * items.length) / samples)], left);
  return items.length + (samples && Math.round((weight * items.length) / samples));
}
