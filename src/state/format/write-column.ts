import { DevalueError, stringify } from 'devalue';
import { isPlainObject, tagOf } from '../../model/keys';
import { unsavable } from '../checkpoint-error';
import type { Row } from '../saved';
import type { Column } from './column';

/** Values of one kind, and the way to write them. */
interface Group {
  readonly values: unknown[];
  write(values: never[]): Column;
}

/** Arrays of one length up to this are written by position, as their places tend to differ in kind. */
const MAX_TUPLE = 16;

/** Writes the columns of one line. Objects are numbered as they are met, and only written the first time. */
export class ColumnWriter {
  private readonly met = new Set<object>();
  /** Only made once an object has come twice, as it costs more than the set. */
  private numbers: Map<object, number> | undefined = undefined;

  write(values: unknown[]): Column {
    const first = values[0];
    if (values.length > 1 && Object(first) !== first && values.every((value) => Object.is(value, first))) {
      return { same: this.write([first]) };
    }
    if (values.every(isJsonNumber)) return writeNumbers(values as number[]);
    return values.every(isJson) ? values : this.writeByKind(values);
  }

  /** For objects that all have the fields of the first, in its order. */
  writeFields(objects: Row[]): Column {
    const fields = Object.keys(objects[0] ?? {});
    const lists = fields.map(() => new Array<unknown>(objects.length));
    for (let index = 0; index < objects.length; index++) {
      const object = objects[index];
      let field = 0;
      for (const name in object) if (field < fields.length) lists[field++][index] = object[name];
    }
    return { fields, columns: lists.map((list) => this.write(list)) };
  }

  private writeByKind(values: unknown[]): Column {
    const groups: Group[] = [];
    const byKind = new Map<string, number>();
    const kinds: number[] = [];
    const shapes = new Shapes();
    let lastKind = '';
    let group = -1;
    for (const value of values) {
      const isObject = typeof value === 'object' && value !== null;
      const kind = !isObject ? kindOfPrimitive(value) : this.meet(value) ? shapes.kindOf(value) : 'earlier';
      if (kind !== lastKind) {
        lastKind = kind;
        group = byKind.get(kind) ?? groups.push({ values: [], write: this.writerOf(kind) }) - 1;
        byKind.set(kind, group);
      }
      groups[group].values.push(value);
      kinds.push(group);
    }
    const columns = groups.map(({ values, write }) => write(values as never[]));
    return columns.length === 1 ? columns[0] : { kinds, groups: columns };
  }

  /** False if the object has been met before. */
  private meet(object: object): boolean {
    const { met } = this;
    const before = met.size;
    if (met.add(object).size === before) return false;
    this.numbers?.set(object, before);
    return true;
  }

  private writerOf(kind: string): Group['write'] {
    switch (kind) {
      case 'json':
        return (values) => values;
      case 'number':
        return (numbers: number[]) => ({ numbers: numbers.map((n) => (Object.is(n, -0) ? '-0' : `${n}`)) });
      case 'bigint':
        return (bigints: bigint[]) => ({ bigints: bigints.map(String) });
      case 'undefined':
        return () => ({ undefined: true });
      case 'earlier':
        return (objects: object[]) => {
          const numbers = (this.numbers ??= new Map([...this.met].map((object, number) => [object, number])));
          return { earlier: objects.map((object) => numbers.get(object)) };
        };
      case 'Array':
        return (arrays: unknown[][]) => this.writeArrays(arrays);
      case 'Set':
        return (sets: Set<unknown>[]) => ({
          sets: this.write(sets.map(({ size }) => size)),
          items: this.write(concatenate(sets)),
        });
      case 'Map':
        return (maps: Map<unknown, unknown>[]) => ({
          maps: this.write(maps.map(({ size }) => size)),
          keys: this.write(concatenate(maps.map((map) => map.keys()))),
          values: this.write(concatenate(maps.map((map) => map.values()))),
        });
      case 'other':
        return writeOthers;
      default:
        return (objects: Row[]) => {
          // One of each shape is looked at, since it costs more than all else that is done with an object.
          if (Object.getOwnPropertySymbols(objects[0]).length) writeOthers([objects[0]]);
          const isBare = !Object.getPrototypeOf(objects[0]);
          if (objects.length === 1 && !isBare && Object.values(objects[0]).every(isJson))
            return { flat: objects[0] };
          const column = this.writeFields(objects);
          return isBare ? { ...column, bare: true } : column;
        };
    }
  }

  private writeArrays(arrays: unknown[][]): Column {
    const { length } = arrays[0];
    if (arrays.length > 1 && length <= MAX_TUPLE && arrays.every((array) => array.length === length)) {
      return {
        tuples: Array.from({ length }, (_, place) => this.write(arrays.map((array) => array[place]))),
      };
    }
    return {
      lengths: this.write(arrays.map((array) => array.length)),
      items: this.write(concatenate(arrays)),
    };
  }
}

/** Tells objects apart by their class, and plain ones by their fields. Most are like the one before. */
class Shapes {
  private fields: string[] = [];
  private prototype: unknown = undefined;
  private kind = '';

  kindOf(object: object): string {
    if (Array.isArray(object)) return 'Array';
    const prototype: unknown = Object.getPrototypeOf(object);
    if (prototype === Map.prototype) return 'Map';
    if (prototype === this.prototype && this.hasSameFields(object)) return this.kind;
    if (!isPlainObject(object)) return ['Map', 'Set'].find((tag) => tag === tagOf(object)) ?? 'other';
    this.fields = Object.keys(object);
    this.prototype = prototype;
    this.kind = JSON.stringify([!prototype, ...this.fields]);
    return this.kind;
  }

  private hasSameFields(object: object): boolean {
    let count = 0;
    for (const name in object) if (name !== this.fields[count++]) return false;
    return count === this.fields.length;
  }
}

function isJsonNumber(value: unknown): boolean {
  return typeof value === 'number' && isFinite(value) && !Object.is(value, -0);
}

function isJson(value: unknown): boolean {
  return typeof value === 'string' || typeof value === 'boolean' || value === null || isJsonNumber(value);
}

function kindOfPrimitive(value: unknown): string {
  if (isJson(value)) return 'json';
  return typeof value === 'function' || typeof value === 'symbol' ? 'other' : typeof value;
}

/** Times are written as distances from the first, which are shorter, and far faster to write and read. */
function writeNumbers(numbers: number[]): Column {
  const base = numbers[0];
  const isTime = (number: number) => Number.isInteger(number) && Math.abs(number) < 2 ** 52;
  if (numbers.length < 4 || Math.abs(base) < 1000 || !numbers.every(isTime)) return numbers;
  return { base, plus: numbers.map((number) => number - base) };
}

function concatenate(lists: Iterable<unknown>[]): unknown[] {
  const all: unknown[] = [];
  for (const list of lists) for (const item of list) all.push(item);
  return all;
}

/** Dates, typed arrays and the like. It is also what refuses all that is no plain data. */
function writeOthers(values: unknown[]): Column {
  try {
    return { devalue: stringify(values) };
  } catch (error) {
    const culprit = error instanceof DevalueError && (error.value as object | undefined)?.constructor?.name;
    throw cannotBeSaved((error as Error).message + (culprit ? ` (${culprit})` : ''), error);
  }
}

export function cannotBeSaved(reason: string, cause: unknown): Error {
  const advice = 'Keep elements, accumulators and state to plain data';
  return unsavable(`The state cannot be saved: ${reason}. ${advice}`, { cause });
}
