import { map, of, pipe, type Observable } from 'rxjs';
import * as w from '../../operators/index';
import { fileLines, fileSink } from '../../operators/adapters/node/index';
import { expectTypeOf, it } from 'vitest';

it('a job infers its sources, its results and its names', () => {
  const job = w.runJob({
    sources: {
      lines: fileLines('a'),
      numbers: [1, 2],
      stream: new ReadableStream<boolean>(),
      rows: { read: (after: number = 0) => [{ id: after + 1 }], positionOf: (row: { id: number }) => row.id },
    },
    pipeline({ lines, numbers, stream, rows }) {
      expectTypeOf(lines).toEqualTypeOf<Observable<string>>();
      expectTypeOf(numbers).toEqualTypeOf<Observable<number>>();
      expectTypeOf(stream).toEqualTypeOf<Observable<boolean>>();
      return rows.pipe(map((row) => row.id));
    },
    sink: (result) => expectTypeOf(result).toEqualTypeOf<number>(),
  });
  expectTypeOf(job.status().sources).toHaveProperty('rows');
});

it("a file sink's encode needs no annotation, and one that it has is checked", () => {
  w.runJob({
    sources: { a: [1] },
    pipeline: ({ a }) => a.pipe(map((n) => ({ n }))),
    sink: fileSink('a', { encode: ({ n }) => n.toFixed() }),
    lateSink: fileSink('b', { encode: ({ timestamp }) => timestamp.toFixed() }),
  });
  const sink = fileSink('a', { encode: (text: string) => text });
  // @ts-expect-error The results are numbers.
  w.runJob({ sources: { a: [1] }, pipeline: ({ a }) => a, sink });
});

it("a file sink's encode gets the results of a pipeline that has types", () => {
  const sources = { a: [1] };
  const toRows = ({ a }: { a: Observable<number> }) => a.pipe(map((n) => ({ n })));
  w.runJob({
    sources,
    pipeline: toRows,
    sink: fileSink('a', { encode: (row) => `${expectTypeOf(row).toEqualTypeOf<{ n: number }>()}` }),
    deadLetters: fileSink('b', {
      encode: (letter) => `${expectTypeOf(letter).toEqualTypeOf<w.DeadLetter>()}`,
    }),
  });
  w.runJob({
    sources,
    pipeline: ({ a }: { a: Observable<number> }) => ({ rows: toRows({ a }), numbers: a }),
    sinks: {
      rows: fileSink('a'),
      numbers: fileSink('b', { encode: (number) => `${expectTypeOf(number).toEqualTypeOf<number>()}` }),
    },
  });
  // @ts-expect-error It is no function.
  of(1).subscribe(fileSink<number>('a'));
});

it('a source that seeks needs no annotation', () => {
  w.runJob({
    sources: { rows: { read: (after?: number) => [{ id: after ?? 0 }], positionOf: (row) => row.id } },
    pipeline: ({ rows }) => rows,
    sink: (row) => expectTypeOf(row).toEqualTypeOf<{ id: number }>(),
  });
});

it('mapValuesAsync keeps plain values plain, and stamped ones stamped', () => {
  const plain = of(1).pipe(
    w.mapValuesAsync(async (n) => n.toFixed(), { onError: ({ value }) => value.toFixed() }),
  );
  expectTypeOf(plain).toEqualTypeOf<Observable<string>>();
  const timed = of(1).pipe(
    w.eventTime((n) => n),
    w.mapValuesAsync(async (n, { signal }) => n > 0 && signal.aborted),
  );
  expectTypeOf(timed).toEqualTypeOf<Observable<w.Timed<boolean>>>();
});

it('mapValuesAsync can be made with no source', () => {
  const lookUp = w.mapValuesAsync(async (n: number) => n.toFixed());
  expectTypeOf(of(1).pipe(lookUp)).toEqualTypeOf<Observable<string>>();
  const timed = pipe(
    w.eventTime((n: number) => n),
    w.mapValuesAsync(async (n) => n.toFixed()),
  );
  expectTypeOf(of(1).pipe(timed)).toEqualTypeOf<Observable<w.Timed<string>>>();
});

it('each of several sinks gets the type of its output', () => {
  const job = w.runJob({
    sources: { a: [1] },
    pipeline: ({ a }) => ({ numbers: a, texts: a.pipe(map(String)), rows: a.pipe(map((n) => ({ n }))) }),
    sinks: {
      numbers: (number) => expectTypeOf(number).toEqualTypeOf<number>(),
      texts: (text) => expectTypeOf(text).toEqualTypeOf<string>(),
      rows: fileSink('a', { encode: ({ n }) => n.toFixed() }),
    },
    onCheckpoint: ({ positions }) => expectTypeOf(positions).toHaveProperty('a'),
  });
  expectTypeOf(job.peek('stage', 'key')).toEqualTypeOf<w.OpenWindow<string, unknown>[]>();
  expectTypeOf(job.peek<number>('stage', 'key')[0].value).toEqualTypeOf<number>();
});

it('sinks must fit the outputs', () => {
  const sources = { a: [1] };
  // @ts-expect-error An output has no sink.
  w.runJob({ sources, pipeline: ({ a }) => ({ x: a, y: a }), sinks: { x: console.log } });
  // @ts-expect-error A sink has no output.
  w.runJob({ sources, pipeline: ({ a }) => ({ x: a }), sinks: { x: console.log, y: console.log } });
  // @ts-expect-error The results are numbers.
  w.runJob({ sources, pipeline: ({ a }) => ({ x: a }), sinks: { x: (text: string) => text } });
});
