import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ChurnMap } from '../../src/collections/churn-map';
import { KeyIndex } from '../../src/collections/key-index';
import { KeyMap } from '../../src/collections/key-map';
import { List } from '../../src/collections/list';
import { TimeQueue } from '../../src/collections/time-queue';
import { TreeTable } from '../../src/collections/tree-table';
import { int, property } from '../support.js';

const anyMoves = fc.array(fc.tuple(int(0, 39), fc.option(int(-9, 9), { freq: 3 })), {
  size: 'max',
  maxLength: 300,
});

it('TimeQueue gives its items by time, then by order, through moves and deletions', () =>
  property(anyMoves, (moves) => {
    const items = Array.from({ length: 40 }, (_, order) => ({ slot: -1, order }));
    const queue = new TimeQueue();
    const times = new Map();
    for (const [index, time] of moves) {
      const item = items[index];
      if (time === null) (queue.delete(item), times.delete(item));
      else (queue.set(item, time), times.set(item, time));
    }
    for (const [item, time] of [...times].sort(([a, x], [b, y]) => x - y || a.order - b.order)) {
      expect([queue.first.order, queue.earliest, queue.timeOf(item)]).toEqual([item.order, time, time]);
      queue.delete(item);
    }
    expect([queue.items, queue.earliest]).toEqual([[], Infinity]);
  }));

it('List behaves as an array does', () =>
  property(
    fc.array(fc.tuple(fc.boolean(), fc.oneof(fc.constant(0), int(0, 99))), { size: 'max', maxLength: 300 }),
    (steps) => {
      const [list, array] = [new List(), []];
      steps.forEach(([inserts, place], item) => {
        const index = place % (array.length + 1);
        if (inserts || index === array.length) (list.insert(index, item), array.splice(index, 0, item));
        else (list.remove(index), array.splice(index, 1));
      });
      expect([list.toArray(), list.length, list.get(0)]).toEqual([array, array.length, array[0]]);
    },
  ));

it('TreeTable finds the first window at or after any bounds', () =>
  property(fc.array(fc.tuple(int(0, 30), int(-1, 31)), { size: 'max', maxLength: 200 }), (steps) => {
    const table = new TreeTable();
    const nodes = [];
    for (const [end, sought] of steps) {
      if (nodes[end]) (table.remove(nodes[end]), (nodes[end] = undefined));
      else table.insert((nodes[end] = { id: 'k', major: end, minor: -5 }));
      expect(table.seek('k', sought, -Infinity)).toBe(nodes.find((node) => node?.major >= sought));
    }
    expect(table.count).toBe(nodes.filter(Boolean).length);
  }));

it('KeyIndex finds restored keys and new ones, before and after they have come again', () =>
  property(
    fc.uniqueArray(fc.oneof(fc.string(), fc.constantFrom('__proto__', '1', 1, undefined)), { maxLength: 80 }),
    int(0, 80),
    (keys, cut) => {
      const index = new KeyIndex();
      keys.forEach((key, place) => {
        const isRestored = place < cut;
        expect(isRestored ? index.findRestored(key) : index.find(key)).toBe(undefined);
        expect(index.add(key, key, isRestored)).toBe(place);
        if (isRestored) expect(index.findRestored(keys[place >> 1])).toBe(place >> 1);
      });
      expect([...keys, ...keys].map((key) => index.find(key))).toEqual([...keys.keys(), ...keys.keys()]);
    },
  ));

it('KeyIndex tells 300,000 restored strings apart', () => {
  const keys = Array.from({ length: 300_000 }, (_, i) => `user-${i * 7919}`);
  const index = new KeyIndex();
  for (const key of keys) index.add(key, key, true);
  expect(keys.filter((key, place) => index.findRestored(key) !== place)).toEqual([]);
  expect(keys.filter((key) => index.findRestored(`${key}x`) !== undefined)).toEqual([]);
});

// Keys that were changed in place after use can be saved alike, and each still has a row of state.
it.each(['a', 1])('KeyIndex numbers the restored key %j each time that it is added', (key) => {
  const index = new KeyIndex();
  expect([key, key, 'b'].map((id) => index.add(id, id, true))).toEqual([0, 1, 2]);
  expect([index.ids, index.find('b')]).toEqual([[key, key, 'b'], 2]);
});

it('KeyMap holds what a Map would, as restored keys come again, go and come back', () => {
  const anyKey = fc.constantFrom('a', 'b', 'c', '__proto__', '1', 1);
  const anySteps = fc.array(fc.tuple(anyKey, fc.boolean()), { maxLength: 40 });
  return property(fc.uniqueArray(anyKey), anySteps, (restored, steps) => {
    const map = new KeyMap();
    const expected = new Map(restored.map((key) => [key, `restored ${key}`]));
    for (const [key, value] of expected) {
      expect(map.getRestored(key)).toBe(undefined);
      map.add(key, value, true);
      expect(map.getRestored(key)).toBe(value);
    }
    steps.forEach(([key, goes], step) => {
      if (goes) {
        map.delete(key);
        expected.delete(key);
        return;
      }
      expect(map.get(key)).toBe(expected.get(key));
      if (expected.has(key)) return;
      map.add(key, step);
      expected.set(key, step);
    });
    expect([...map.values()].sort()).toEqual([...expected.values()].sort());
  });
});

it('ChurnMap holds what a Map would, as keys come and go', () =>
  property(fc.array(fc.tuple(int(0, 60), int(0, 2)), { size: 'max', maxLength: 400 }), (steps) => {
    const [map, expected] = [new ChurnMap(), new Map()];
    steps.forEach(([key, stays], step) => {
      if (stays) expect(map.delete(key)).toBe(expected.delete(key));
      else [map, expected].forEach((each) => each.set(key, step));
      expect([map.size, map.get(key), map.has(key)]).toEqual([expected.size, expected.get(key), !stays]);
    });
    expect([...map.values()].sort()).toEqual([...expected.values()].sort());
  }));
