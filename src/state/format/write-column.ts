import { isPlainObject, tagOf } from '../../model/keys';
import { ownedInside, type Owned, type OwnedFields } from '../../model/owned';
import type { Row } from './saved';
import type { Column } from './column';
import { cannotBeSaved, isBuiltIn, writeOthers } from './others';
import { areEqual, asList, isJson, isOnePrimitive, writeSizes } from './write-primitives';

/** Arrays of one length up to this are written by position, as their places tend to differ in kind. */
const MAX_TUPLE = 16;

/** A shorter list is written as it is, even if it has come before. */
const MIN_LIST = 4;

/** Writes the columns of one line. Objects are numbered as they are met, and only written the first time. */
export class ColumnWriter {
  /** Every object so far, in lists that are in the order of their numbers. */
  private readonly numbered: object[][] = [];
  private readonly met = new Set<object>();
  /** Only filled once an object has come twice, as it costs more than the set. */
  private readonly numbers = new Map<object, number>();
  private nextNumber = 0;
  /** The lists of primitives so far: how many, and the latest that begins with each value. */
  private listCount = 0;
  private readonly listsByFirst = new Map<unknown, { number: number; values: unknown[] }>();

  write(values: unknown[], owned: Owned = 0): Column {
    if (isOnePrimitive(values)) return { same: this.write([values[0]]) };
    const earlier = values.length < MIN_LIST ? undefined : this.listsByFirst.get(values[0]);
    if (earlier && areEqual(earlier.values, values)) return { again: earlier.number };
    const list = asList(values);
    if (!list) return this.writeByKind(values, owned);
    const number = this.listCount++;
    if (values.length >= MIN_LIST) this.listsByFirst.set(values[0], { number, values });
    return list;
  }

  /** A table's rows. A field that is `undefined` in all of them is left out. */
  writeRows(rows: Row[], owned: OwnedFields): Column {
    const fields: string[] = [];
    const columns: Column[] = [];
    for (const [name, values] of byField(rows)) {
      if (values.every((value) => value === undefined)) continue;
      fields.push(name);
      columns.push(this.write(values, owned[name]));
    }
    return { fields, columns };
  }

  private writeByKind(values: unknown[], owned: Owned): Column {
    const kinds = this.kindsOf(values, owned !== 0);
    if (kinds.length === 1) return this.writerOf(kinds[0], owned)(values as never[]);
    const groups = new Map<string, { index: number; members: unknown[] }>();
    const indexes = kinds.map((kind, place) => {
      let group = groups.get(kind);
      if (!group) groups.set(kind, (group = { index: groups.size, members: [] }));
      group.members.push(values[place]);
      return group.index;
    });
    const columns = Array.from(groups, ([kind, { members }]) =>
      this.writerOf(kind, owned)(members as never[]),
    );
    return { kinds: indexes, groups: columns };
  }

  /** The kind of each value, or just one if all have the same. It numbers the objects that are new. */
  private kindsOf(values: unknown[], areOwned: boolean): string[] {
    const { met } = this;
    const shapes = new Shapes();
    let newObjects: object[] | undefined;
    const kinds: string[] = [];
    for (let place = 0; place < values.length; place++) {
      const value = values[place];
      let kind = 'earlier';
      const isObject = typeof value === 'object' && value !== null;
      if (isObject && (areOwned || met.size < met.add(value).size)) {
        newObjects?.push(value);
        kind = shapes.kindOf(value);
      } else {
        newObjects ??= values.slice(0, place) as object[];
        if (!isObject) kind = kindOfPrimitive(value);
      }
      if (kinds.length === 1 && kind === kinds[0]) continue;
      while (kinds.length < place) kinds.push(kinds[0]);
      kinds.push(kind);
    }
    this.numbered.push(newObjects ?? (values as object[]));
    return kinds;
  }

  private numbersOf(objects: object[]): unknown[] {
    const { numbers } = this;
    for (const list of this.numbered.splice(0)) {
      for (const object of list) numbers.set(object, this.nextNumber++);
    }
    return objects.map((object) => numbers.get(object));
  }

  private writerOf(kind: string, owned: Owned): (values: never[]) => Column {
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
        return (objects: object[]) => ({ earlier: this.numbersOf(objects) });
      case 'Array':
        return (arrays: unknown[][]) => this.writeArrays(arrays, owned);
      case 'Set':
        return (sets: Set<unknown>[]) => ({
          sets: writeSizes(sets.map(({ size }) => size)),
          items: this.write(contentsOf(sets).values),
        });
      case 'Map':
        return (maps: Map<unknown, unknown>[]) => {
          const { keys, values } = contentsOf(maps);
          return {
            maps: writeSizes(maps.map(({ size }) => size)),
            keys: this.write(keys),
            values: this.write(values),
          };
        };
      case 'other':
        return writeOthers;
      default:
        return (objects: Row[]) => {
          // One of each shape is looked at, since it costs more than all else that is done with an object.
          if (hasSymbolicKeys(objects[0])) throw cannotBeSaved('it has an object with symbolic keys');
          const isBare = !Object.getPrototypeOf(objects[0]);
          if (objects.length === 1 && !isBare && Object.values(objects[0]).every(isJson))
            return { flat: objects[0] };
          const lists = byField(objects);
          const column = {
            fields: lists.map(([name]) => name),
            columns: lists.map(([, list], place) => this.write(list, ownedInside(owned, place))),
          };
          return isBare ? { ...column, bare: true } : column;
        };
    }
  }

  private writeArrays(arrays: unknown[][], owned: Owned): Column {
    if (areTuples(arrays))
      return { tuples: byPlace(arrays).map((list, place) => this.write(list, ownedInside(owned, place))) };
    const lengths = arrays.map((array) => array.length);
    const items: unknown[] = [];
    for (const array of arrays) for (let place = 0; place < array.length; place++) items.push(array[place]);
    return { lengths: writeSizes(lengths), items: this.write(items, ownedInside(owned)) };
  }
}

/** Tells objects apart by their class, and plain ones by their fields. Most are like the one before. */
class Shapes {
  private fields: string[] = [];
  private prototype: unknown = undefined;
  private kind = '';

  kindOf(object: object): string {
    if (Array.isArray(object)) return object.constructor === Array || isBuiltIn(object) ? 'Array' : 'other';
    const prototype: unknown = Object.getPrototypeOf(object);
    if (prototype === Map.prototype) return 'Map';
    if (prototype === Set.prototype) return 'Set';
    if (prototype === this.prototype && this.hasSameFields(object)) return this.kind;
    if (!isPlainObject(object))
      return ['Map', 'Set'].find((tag) => tag === tagOf(object) && isBuiltIn(object)) ?? 'other';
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

function hasSymbolicKeys(object: object): boolean {
  return Object.getOwnPropertySymbols(object).some((key) =>
    Object.prototype.propertyIsEnumerable.call(object, key),
  );
}

/** Each field with its values, for objects that all have the fields of the first, in its order. */
function byField(objects: Row[]): [name: string, values: unknown[]][] {
  const names = Object.keys(objects[0] ?? {});
  const lists = listsLike(objects, names.length);
  for (let index = 0; index < objects.length; index++) {
    const object = objects[index];
    let field = 0;
    for (const name in object) if (field < names.length) lists[field++][index] = object[name];
  }
  return names.map((name, field) => [name, lists[field]]);
}

function areTuples(arrays: unknown[][]): boolean {
  const { length } = arrays[0];
  for (let index = 1; index < arrays.length; index++) if (arrays[index].length !== length) return false;
  return arrays.length > 1 && length <= MAX_TUPLE;
}

function byPlace(tuples: unknown[][]): unknown[][] {
  const lists = listsLike(tuples, tuples[0].length);
  for (let index = 0; index < tuples.length; index++) {
    const tuple = tuples[index];
    for (let place = 0; place < lists.length; place++) lists[place][index] = tuple[place];
  }
  return lists;
}

/** Copies, to be overwritten. V8 marks a `new Array(length)` as having holes, and then writes its JSON slowly. */
function listsLike(objects: object[], count: number): unknown[][] {
  const lists: unknown[][] = [];
  while (lists.length < count) lists.push(objects.slice());
  return lists;
}

function kindOfPrimitive(value: unknown): string {
  if (isJson(value)) return 'json';
  return typeof value === 'function' || typeof value === 'symbol' ? 'other' : typeof value;
}

function contentsOf(collections: (Map<unknown, unknown> | Set<unknown>)[]): {
  keys: unknown[];
  values: unknown[];
} {
  const keys: unknown[] = [];
  const values: unknown[] = [];
  function take(value: unknown, key: unknown): void {
    keys.push(key);
    values.push(value);
  }
  for (const collection of collections) collection.forEach(take);
  return { keys, values };
}
