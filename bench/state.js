// Checkpoints of a million open windows, and back-pressure under a small heap.
import assert from 'node:assert';
import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { map, NEVER, pipe, Subject } from 'rxjs';
import * as w from 'rxjs-windowing';
import { toTransform } from 'rxjs-windowing/node';
import { bestOf, isolated, millions, printTable, ratio } from './measure.js';

const MILLION = 1_000_000;
const count = w.aggregateWindow(w.countOf());

export function timeCheckpoint(kind) {
  const section = pipe(
    w.eventTime((event) => event.time),
    w.keyedWindow((event) => event.key, w[kind]('1d')),
    count,
    w.values(),
  );
  const [source, on, store] = [new Subject(), new Subject(), w.memoryStore()];
  const running = source.pipe(w.checkpointed(section, { store, on })).subscribe();
  const build = bestOf(1, () => {
    for (let k = 0; k < MILLION; k++) source.next({ key: `user-${k}`, time: 1_700_000_000_000 + k });
  });
  const save = bestOf(1, () => on.next());
  running.unsubscribe();
  globalThis.gc();
  const restore = bestOf(1, () => NEVER.pipe(w.checkpointed(section, { store })).subscribe());

  let results = 0;
  const bytes = store.load().length;
  const end = new Subject();
  end.pipe(w.checkpointed(section, { store })).subscribe(() => results++);
  end.complete();
  assert.equal(results, MILLION);
  return { build, save, restore, bytes };
}

export async function pumpLines(lines) {
  function* jsonLines() {
    for (let i = 0; i < lines; i++)
      yield `{"user":"user-${i % 1000}","at":${1_700_000_000_000 + i},"page":"/docs/windows"}`;
  }
  const stage = pipe(
    map((line) => JSON.parse(line)),
    w.eventTime((e) => e.at),
    w.keyedWindow((e) => e.user, w.tumbling('10s')),
    w.values(),
  );
  let [results, counted, peak] = [0, 0, 0];
  const slowWriter = new Writable({
    objectMode: true,
    write({ value }, _, done) {
      counted += value.length;
      if (++results % 100) return done();
      peak = Math.max(peak, process.memoryUsage().heapUsed);
      sleep(1).then(() => done());
    },
  });
  const began = performance.now();
  await pipeline(Readable.from(jsonLines()), toTransform(stage), slowWriter);
  assert.equal(counted, lines);
  return { speed: lines / ((performance.now() - began) / 1000), peak };
}

export function report() {
  printTable(
    'A million open windows, as times of building them',
    ['windows', 'build', 'save', 'restore', 'snapshot'],
    ['tumbling', 'session'].map((kind) => {
      const { build, save, restore, bytes } = isolated('state.js', 'timeCheckpoint', [kind]);
      return [
        kind,
        `${build.toFixed(2)} s`,
        ratio(save, build),
        ratio(restore, build),
        `${(bytes / 1e6).toFixed(0)} MB`,
      ];
    }),
  );
  const { speed, peak } = isolated('state.js', 'pumpLines', [10 * MILLION], ['--max-old-space-size=100']);
  printTable(
    '10 million JSON lines to a slow writer, with the heap capped at 100 MB',
    ['lines/s', 'peak heap'],
    [[millions(speed), `${(peak / 1e6).toFixed(0)} MB`]],
  );
}
