import type { Row } from './saved';
import type { Column, Containers } from './column';
import { readOthers } from './others';

/** Values that exist but may still be empty, and the way to fill them. All are made first, for the sake of cycles. */
interface Unfilled {
  readonly values: unknown[];
  /** Whether they are new objects, which get numbers. */
  readonly areNew?: boolean;
  fill?(): void;
}

/** Reads the columns of one line, in the order in which they were written. */
export class ColumnReader {
  private readonly objects: unknown[] = [];
  /** The objects that follow those, in lists. Few lines refer back, so they are only joined when one does. */
  private readonly laterObjects: unknown[][] = [];
  private readonly lists: unknown[][] = [];

  read(column: Column, count: number): unknown[] {
    if (Array.isArray(column)) return this.numberList(column);
    if ('same' in column) return new Array<unknown>(count).fill(this.read(column.same, 1)[0]);
    if ('steps' in column) return this.numberList(addUp(column.steps, column.base));
    if ('plus' in column) return this.numberList(column.plus.map((distance) => column.base + distance));
    if ('again' in column) return this.lists[column.again];

    if (!('kinds' in column)) {
      const { values, areNew, fill } = this.draft(column, count);
      if (areNew) this.laterObjects.push(values);
      fill?.();
      return values;
    }
    const kinds = column.kinds as number[];
    const counts = column.groups.map(() => 0);
    for (const kind of kinds) counts[kind]++;
    const drafts = column.groups.map((group, kind) => this.draft(group, counts[kind]));
    const inOrder = () => {
      const taken = drafts.map(() => 0);
      return kinds.map((kind) => drafts[kind].values[taken[kind]++]);
    };
    this.laterObjects.push(inOrder().filter((_, index) => drafts[kinds[index]].areNew));
    for (const draft of drafts) draft.fill?.();
    return inOrder();
  }

  /** The counterpart of `writeRows`. Rows get no numbers. */
  readRows(column: Column, count: number): Row[] {
    const { fields, columns } = column as Extract<Containers, { fields: string[] }>;
    const lists = columns.map((list) => ('same' in list ? this.read(list.same, 1) : this.read(list, count)));
    // A copy is the fastest way to make a row, and it brings along the fields that are the same in all.
    const template = blankObject(fields);
    fields.forEach((field, index) => (template[field] = unboxed(lists[index][0])));
    const rows = copies(template, count);
    fields.forEach((field, index) => {
      if (!('same' in columns[index])) setField(rows, field, lists[index]);
    });
    return rows;
  }

  private numberList(list: unknown[]): unknown[] {
    this.lists.push(list);
    return list;
  }

  private draft(column: Column, count: number): Unfilled {
    if (Array.isArray(column)) return { values: column };
    if ('numbers' in column) return { values: column.numbers.map(Number) };
    if ('bigints' in column) return { values: column.bigints.map(BigInt) };
    if ('undefined' in column) return { values: new Array<unknown>(count).fill(undefined) };
    if (!('earlier' in column)) return { ...this.draftObjects(column as Containers, count), areNew: true };
    const values = column.earlier as unknown[];
    return { values, fill: () => this.fillEarlier(values) };
  }

  private fillEarlier(numbers: unknown[]): void {
    const { objects } = this;
    for (const list of this.laterObjects.splice(0)) for (const object of list) objects.push(object);
    numbers.forEach((number, i) => (numbers[i] = objects[number as number]));
  }

  private draftObjects(column: Containers, count: number): Unfilled {
    if ('devalue' in column) return { values: readOthers(column.devalue) };
    if ('flat' in column) return { values: [column.flat] };
    if ('fields' in column) {
      const objects = copies(blankObject(column.fields), count);
      if (column.bare) for (const object of objects) Object.setPrototypeOf(object, null);
      return { values: objects, fill: () => this.fillFields(objects, column.fields, column.columns) };
    }
    if ('tuples' in column) {
      const arrays = blankArrays(count, column.tuples.length);
      return { values: arrays, fill: () => this.fillTuples(arrays, column.tuples) };
    }
    if ('maps' in column) {
      const maps = times(count, () => new Map<unknown, unknown>());
      const fill = () => {
        const sizes = readNumbers(column.maps, count);
        const keys = this.read(column.keys, sumOf(sizes));
        const values = this.read(column.values, keys.length);
        forEachItem(sizes, (owner, item) => maps[owner].set(keys[item], values[item]));
      };
      return { values: maps, fill };
    }
    if ('sets' in column) {
      const sets = times(count, () => new Set<unknown>());
      const fill = () => {
        const sizes = readNumbers(column.sets, count);
        const items = this.read(column.items, sumOf(sizes));
        forEachItem(sizes, (owner, item) => sets[owner].add(items[item]));
      };
      return { values: sets, fill };
    }
    const { lengths, items } = column as Extract<Containers, { lengths: Column }>;
    const sizes = readNumbers(lengths, count);
    const arrays = sizes.map((size) => new Array<unknown>(size));
    const fill = () => {
      const all = this.read(items, sumOf(sizes));
      forEachItem(sizes, (owner, item, place) => (arrays[owner][place] = all[item]));
    };
    return { values: arrays, fill };
  }

  private fillTuples(arrays: unknown[][], columns: Column[]): void {
    columns.forEach((column, place) => {
      const values = this.read(column, arrays.length);
      for (let i = 0; i < arrays.length; i++) arrays[i][place] = values[i];
    });
  }

  private fillFields(objects: Row[], fields: string[], columns: Column[]): void {
    fields.forEach((field, index) => setField(objects, field, this.read(columns[index], objects.length)));
  }
}

/** Sizes and ids refer to nothing else in the line, and nothing refers to them. So they may be read out of turn. */
export function readNumbers(column: Column, count: number): number[] {
  return new ColumnReader().read(column, count) as number[];
}

/** In place. */
export function addUp(steps: number[], base: number): number[] {
  let sum = base;
  for (let i = 0; i < steps.length; i++) steps[i] = sum += steps[i];
  return steps;
}

function setField(objects: Row[], field: string, values: unknown[]): void {
  for (let i = 0; i < objects.length; i++) objects[i][field] = unboxed(values[i]);
}

/** V8 may hand a small integer out of a list as a float. Kept like that, it costs an object in every window. */
function unboxed(value: unknown): unknown {
  return typeof value === 'number' && value === (value | 0) && !Object.is(value, -0) ? value | 0 : value;
}

/** Each field is the object's own before it is set, so one named `__proto__` stays data. */
function blankObject(fields: string[]): Row {
  return Object.fromEntries(fields.map((name) => [name, undefined]));
}

function blankArrays(count: number, length: number): unknown[][] {
  const arrays: unknown[][] = [];
  while (arrays.length < count) arrays.push(new Array<unknown>(length));
  return arrays;
}

function copies(template: Row, count: number): Row[] {
  const objects: Row[] = [];
  while (objects.length < count) objects.push({ ...template });
  return objects;
}

function times<T>(count: number, create: () => T): T[] {
  const values: T[] = [];
  while (values.length < count) values.push(create());
  return values;
}

function sumOf(numbers: number[]): number {
  return numbers.reduce((sum, number) => sum + number, 0);
}

function forEachItem(sizes: number[], take: (owner: number, item: number, place: number) => void): void {
  let item = 0;
  sizes.forEach((size, owner) => {
    for (let place = 0; place < size; place++) take(owner, item++, place);
  });
}
