import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { Temporal } from 'temporal-polyfill';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { byKey, itself, property, resultsOf, valueOf } from '../support.js';
import { checkpointRun, logStore, runAndSave } from './support.js';

const keeping = () => w.keyedWindow(() => 'k', w.tumbling(10));
const counting = () => pipe(byKey(w.tumbling(10)), w.aggregateWindow(w.countOf()));
const element = (key, time = 1) => w.stamped({ key }, time);
const restored = (build, text) =>
  resultsOf([], w.checkpointed(build(), { store: { load: () => text, save() {} } }));

function roundTrip(values) {
  const store = w.memoryStore();
  const { log } = runAndSave(
    keeping,
    values.map((value) => w.stamped(value, 1)),
    { store },
  );
  expect(log).toEqual([]);
  return restored(keeping, Buffer.from(store.load()).toString())[0].value;
}

describe('values', () => {
  it('come back as they were', () => {
    const anything = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withTypedArray: true,
      withNullPrototype: true,
      key: fc.constantFrom('a', 'b', '0', '__proto__', 'toString', ''),
      stringUnit: 'binary',
      maxDepth: 3,
    });
    property(fc.array(anything, { minLength: 1 }), (values) => {
      expect(roundTrip(values)).toEqual(values);
    });
  });

  it('come back as they were from columns that repeat, or nearly do', () => {
    const anyTime = fc.constantFrom(0, -0, 5000, 5001, 1.7e12, -(2 ** 52), 2 ** 52 - 1, 5000.5, '5000');
    const anyRow = fc.tuple(anyTime, fc.option(anyTime, { freq: 2 }), fc.nat(2));
    property(fc.array(anyRow, { minLength: 4 }), fc.boolean(), (rows, differs) => {
      const values = rows.map(([time, other, size]) => ({
        time,
        list: Array(size).fill(time),
        copy: differs ? (other ?? time) : time,
        sizes: new Map([[size, time]]),
      }));
      expect(roundTrip(values)).toEqual(values);
    });
  });

  it('keep what they share when aggregators hold them', () => {
    const picks = { first: w.firstOf(itself), last: w.lastOf(itself), top: w.topK(2, () => 1) };
    const build = () => pipe(keeping(), w.aggregateWindow(picks));
    const cyclic = {};
    cyclic.self = cyclic;
    const store = w.memoryStore();
    runAndSave(build, [w.stamped(cyclic, 1)], { store });
    const { first, last, top } = restored(build, store.load())[0].value;
    expect([first.self === first, last === first, top[0] === first]).toEqual([true, true, true]);
  });

  it('keep a field named __proto__ as data', () => {
    const values = ['{"q":{"__proto__":1}}', '{"q":{"__proto__":{"a":[1]}}}'].map((text) => JSON.parse(text));
    expect(JSON.stringify(roundTrip(values))).toBe(JSON.stringify(values));
    expect(JSON.stringify(roundTrip([values[0]]))).toBe(JSON.stringify([values[0]]));
  });

  it('keep what they share, and their cycles', () => {
    const shared = { date: new Date(1) };
    const cyclic = { list: [shared], map: new Map([[shared, shared.date]]) };
    cyclic.list.push(cyclic);
    const [a, b, c] = roundTrip([cyclic, shared, 5]);
    expect([a.list[1] === a, a.list[0] === b, a.map.get(b) === b.date, c]).toEqual([true, true, true, 5]);
  });

  it.each([
    [/function/, () => 1],
    [/symbolic keys/, { [Symbol()]: 1 }],
    [
      /nested too deeply/,
      Array(100_000)
        .fill()
        .reduce((next) => ({ next }), {}),
    ],
  ])('that are no plain data are refused with %s', (message, value) => {
    const [{ error }] = runAndSave(keeping, [w.stamped(value, 1)], { store: w.memoryStore() }).log;
    expect([error.code, error.name, error instanceof w.CheckpointError]).toEqual([
      'unsavable',
      'CheckpointError',
      true,
    ]);
    expect(error.message).toMatch(message);
  });

  const subclassOf = (Base, ...args) => new (class Own extends Base {})(...args);
  it.each([
    ['Map', subclassOf(Map)],
    ['Set', subclassOf(Set)],
    ['Array', subclassOf(Array)],
    ['Date', subclassOf(Date, 5)],
    ['RegExp', subclassOf(RegExp, 'a')],
    ['Float64Array', subclassOf(Float64Array, 2)],
    ['a polyfill of Temporal', Temporal.Instant.fromEpochMilliseconds(5)],
  ])('that would not come back as they are, are refused at the save: %s', (_, value) => {
    const store = w.memoryStore();
    const elements = [{ deep: [[]] }, { deep: [value] }].map((element) => w.stamped(element, 1));
    const [{ error }] = runAndSave(keeping, elements, { store }).log;
    expect([error.code, store.load()]).toEqual(['unsavable', undefined]);
    expect(error.message).toMatch(/instance of a class/);
  });

  it.each(['with', 'without'])('of the built-in classes come back, in a runtime %s Buffer', (runtime) => {
    const bytes = Uint8Array.from({ length: 256 }, (_, i) => i);
    const values = [
      new Date(NaN),
      new Date(-8e15),
      /a\/"/giu,
      /(?:)/,
      bytes,
      bytes.slice().buffer,
      BigInt64Array.of(-1n),
      new Int16Array(0),
    ];
    const texts = [new URL('https://example.com/a?b=1#c'), new URLSearchParams('a=1&a=2')];
    const { Buffer } = globalThis;
    const store = w.memoryStore();
    if (runtime === 'without') globalThis.Buffer = undefined;
    try {
      runAndSave(keeping, [w.stamped([values, texts], 1)], { store });
    } finally {
      globalThis.Buffer = Buffer;
    }
    const [[[valuesBack, textsBack]]] = restored(keeping, store.load()).map(valueOf);
    expect(valuesBack).toEqual(values);
    expect(textsBack.map((text) => [text.constructor, `${text}`])).toEqual(
      texts.map((text) => [text.constructor, `${text}`]),
    );
  });

  it('come back from another realm, and from the global Temporal', () => {
    vi.stubGlobal('Temporal', Temporal);
    onTestFinished(() => vi.unstubAllGlobals());
    const foreign = runInNewContext('[[1], new Map([[1, 2]]), new Date(5), Int8Array.of(1)]');
    const [day, ...others] = roundTrip([Temporal.PlainDate.from('2024-02-29'), ...foreign]);
    expect(day.add({ days: 1 }).toString()).toBe('2024-03-01');
    expect(others).toEqual([[1], new Map([[1, 2]]), new Date(5), Int8Array.of(1)]);
  });

  it.each([
    ['Uint8Array', (buffer, offset) => new Uint8Array(buffer, offset, 8)],
    ['Float64Array', (buffer, offset) => new Float64Array(buffer, offset, 1)],
    ['DataView', (buffer, offset) => new DataView(buffer, offset, 8)],
    ['Buffer', (buffer, offset) => Buffer.from(buffer, offset, 8)],
  ])('that are views take only their own bytes: %s', (_, viewOf) => {
    const { buffer } = Uint8Array.from({ length: 2 ** 20 }, (_, i) => i % 251);
    const views = Array.from({ length: 100 }, (_, i) => viewOf(buffer, 800 * i));
    const store = w.memoryStore();
    runAndSave(
      keeping,
      views.map((view) => w.stamped(view, 1)),
      { store },
    );
    expect(store.load().length).toBeLessThan(10_000);
    const [{ value }] = restored(keeping, store.load());
    const bytesOf = (view) => [
      view.constructor,
      ...new Uint8Array(view.buffer, view.byteOffset, view.byteLength),
    ];
    expect(value.map(bytesOf)).toEqual(views.map(bytesOf));
  });
});

describe('a store that takes changes', () => {
  function filled(keys) {
    const store = logStore();
    const run = checkpointRun(counting, { store });
    for (let key = 0; key < keys; key++) run.feed(element(`key-${key}`));
    run.feed('save');
    return { store, ...run };
  }

  it('is given what changed, and never holds over three whole saves', () => {
    const { store, feed } = filled(20_000);
    const whole = store.text.length;
    for (let save = 0; save < 600; save++) {
      for (let i = 0; i < 20; i++) feed(element(`key-${(save * 7919 + i * 31) % 20_000}`));
      feed('save');
      expect(store.text.length).toBeLessThan(3 * whole);
    }
    const written = store.writes.slice(1).reduce((sum, { length }) => sum + length, 0);
    expect(written / 600).toBeLessThan(0.02 * whole);
    expect(restored(counting, store.text).reduce((sum, { value }) => sum + value, 0)).toBe(32_000);
  });

  it('shrinks with the state', () => {
    const { store, feed } = filled(20_000);
    [element('later', 15), w.watermark(9), 'save'].forEach(feed);
    expect(store.text.length).toBeLessThan(2000);
  });

  it.each([
    ['long texts', [{ text: 'x'.repeat(500_000) }]],
    ['many elements', Array.from({ length: 20_000 }, (_, id) => ({ id, text: `element ${id}` }))],
  ])('shrinks when a few rows with %s go away', (_, elements) => {
    const build = () => byKey(w.tumbling(10));
    const store = logStore();
    const { feed } = checkpointRun(build, { store });
    const small = Array.from({ length: 2000 }, (_, key) => element(key, 15));
    small.forEach(feed);
    for (const key of ['a', 'b']) for (const fields of elements) feed(w.stamped({ key, ...fields }, 1));
    ['save', element(1, 15), 'save', w.watermark(9), 'save'].forEach(feed);
    const fresh = w.memoryStore();
    runAndSave(build, small, { store: fresh });
    expect(store.writes[1].kind).toBe('changes');
    expect(store.text.length).toBeLessThan(3 * fresh.load().length);
  });

  const { store, feed } = filled(300);
  const lengths = [store.text.length];
  for (const key of ['é', 'key-1']) {
    [element(key), 'save'].forEach(feed);
    lengths.push(store.text.length);
  }
  const totalIn = (text) =>
    restored(counting, text)
      .map(valueOf)
      .reduce((a, b) => a + b);

  it('opens as the last whole save that it holds, wherever it is cut', () => {
    expect(store.writes.map(({ kind }) => kind)).toEqual(['whole', 'changes', 'changes']);
    for (let length = 0; length <= store.text.length; length++) {
      const saves = lengths.filter((end) => end <= length).length;
      if (saves) expect(totalIn(store.text.slice(0, length) + '\0'.repeat(length % 3))).toBe(299 + saves);
      else expect(() => totalIn(store.text.slice(0, length))).toThrow(/is damaged/);
    }
  });

  it.each(['~', '\n', '\t', ''])('is damaged with any character changed to %j', (other) => {
    // Without its very last character it is merely cut short.
    for (let at = 0; at < store.text.length - 1; at++) {
      const text = store.text.slice(0, at) + other + store.text.slice(at + 1);
      if (store.text[at] !== other && !store.text.startsWith(text))
        expect(() => totalIn(text), `at ${at}`).toThrow(/is damaged/);
    }
  });

  it('is damaged without a save in the middle', () =>
    expect(() => totalIn(store.text.slice(0, lengths[0]) + store.text.slice(lengths[1]))).toThrow(
      /is damaged/,
    ));

  it('is not bypassed by a program that wraps its save', () => {
    const [inner, texts] = [logStore(), []];
    const run = checkpointRun(() => itself, { store: { ...inner, save: (text) => texts.push(text) } });
    ['save', 'save'].forEach(run.feed);
    expect([texts.length, inner.writes]).toEqual([2, []]);
  });
});
