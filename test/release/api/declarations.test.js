import { readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { fixturePath, readFixture } from '../fixtures.js';
import { breakingChanges } from './breaking-changes.js';

const entries = Object.keys(JSON.parse(readFixture('api/exports.json')));
const filesAt = (pathOf) => Object.fromEntries(entries.map((entry) => [entry, resolve(pathOf(entry))]));
const sources = { index: 'operators/index.ts', marbles: 'marbles/index.ts' };

it.each([
  ['the source', (entry) => sources[entry] ?? `operators/adapters/${entry}/index.ts`],
  ['the ESM build', (entry) => `dist/${entry}.d.ts`],
  ['the CommonJS build', (entry) => `dist/${entry}.d.cts`],
])('%s keeps every released declaration', (_, pathOf) => {
  expect(breakingChanges(filesAt(pathOf))).toEqual([]);
});

describe('the comparison', () => {
  /** What it finds in a copy of the release's declarations with these replacements. */
  function changesAfter(...edits) {
    const files = readdirSync(fixturePath('api')).filter((name) => name.endsWith('.d.ts'));
    const texts = Object.fromEntries(files.map((name) => [fixturePath(name), readFixture(`api/${name}`)]));
    for (const [from, to] of edits) {
      const path = Object.keys(texts).find((candidate) => texts[candidate].includes(from));
      expect(path, `the file with ${from}`).toBeDefined();
      texts[path] = texts[path].replace(from, () => to);
    }
    const copies = filesAt((entry) => fixturePath(`${entry}.d.ts`));
    return breakingChanges(copies, texts).join('\n');
  }

  it('lets additions pass', () => {
    const additions = [
      ['export { fileStore,', 'declare function added(): void;\nexport { added, fileStore,'],
      ['maxAhead?: Duration;', 'maxAhead?: Duration | Date; id?: string;'],
      ['function countTrigger(count: number)', 'function countTrigger(count: number, options?: object)'],
      [
        'declare function sumOf<T>',
        'declare function sumOf<T>(select: (value: T) => bigint): 1;\ndeclare function sumOf<T>',
      ],
      ['type TimestampLike = number', 'type TimestampLike = { toMillis(): number } | number'],
      ['maxLateness: number;', 'maxLateness: number; bytes: number;'],
      ['readonly isEmpty: boolean;', 'readonly isEmpty: boolean; readonly key: unknown;'],
      ['onFlush?(keep: boolean,', 'onRestore?(): void; onFlush?(keep: boolean,'],
      ['buckets: Map<number, number>;', 'buckets: Float64Array;'],
    ];
    expect(changesAfter(...additions)).toBe('');
  });

  it('finds exports and type parameters that are gone or new', () => {
    const found = changesAfter(
      ['export { indexedDbStore, ', 'export { '],
      ['type KafkaMetrics, ', ''],
      ['function mapValues<T, R>', 'function mapValues<T, R, More>'],
    );
    expect(found).toMatch('indexedDbStore');
    expect(found).toMatch('KafkaMetrics');
    expect(found).toMatch('no signatures for which the type argument list is applicable');
  });

  it('finds each kind of narrowing', () => {
    const narrowings = [
      ['maxAhead?: Duration;', '', 'eventTime(options).maxAhead is gone'],
      ['stateTopic?: string;', 'stateTopic: string;', 'stateTopic has become required'],
      ['groupId: string;', 'groupId: string; owner: string;', 'owner is new, and required'],
      [" | 'us' | 'ns'", " | 'us'", 'eventTime(options).unit, an input'],
      ['path: string | URL', 'path: string', 'fileStore(path), an input'],
      ['(size: number, slide?: number)', '(size: number)', 'countWindow(slide) is gone'],
      ['function neverTrigger()', 'function neverTrigger(why: string)', 'neverTrigger takes another number'],
      ['...triggers: Trigger<NoInfer<T>>[]', 'one?: Trigger<NoInfer<T>>', 'anyOf takes another number'],
      ['droppedUnshown: number;', 'droppedUnshown: number | null;', 'withMetrics(sink)'],
      ['state: S | undefined;', 'readonly state: S | undefined;', 'state has become read-only'],
      ['setTimer(kind: TimeKind', "setTimer(kind: 'event'", 'setTimer(kind), an input'],
      [
        'add(accumulator: A, value: T, timestamp: number,',
        'add(accumulator: A, value: T, timestamp: 0 | Date,',
        'add(timestamp)',
      ],
      ['(input: unknown): input is Flush', '(input: unknown): boolean', 'isFlush has changed'],
      ['Observable<void>', 'Observable<any>', 'pageHidden()<0>, an output'],
      ["NoInfer<Type>, 'right' | 'outer'>", "NoInfer<Type>, 'right' | 'left' | 'outer'>", 'intervalJoin()'],
      ['onLate?: Sink<NoInfer<LateJoinElement<K, L, R>>>;', '', 'windowJoin(options).onLate is gone'],
      ['    commutative?: boolean;\n}): Op', '}): Op', 'commutative is gone'],
    ];
    const found = changesAfter(...narrowings);
    expect(narrowings.map(([, , problem]) => problem).filter((problem) => !found.includes(problem))).toEqual(
      [],
    );
  });
});
