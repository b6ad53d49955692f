import { identity, merge, pipe, share, Subject, tap } from 'rxjs';
import * as w from 'rxjs-windowing';
import { runJob } from 'rxjs-windowing/node';
import { describe, expect, it } from 'vitest';
import { collect, harness, itself, resultsOf, seededRandom, valueOf, warnings } from '../support.js';
import { tableOf } from './batch-query.js';

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const count = () => w.aggregateWindow(w.countOf());
const sum = () => w.aggregateWindow(w.sumOf(valueOf));
const early = (trigger) => w.withTrigger(w.afterWatermark({ early: trigger }));
const total = (rows) => rows.reduce((all, { value }) => all + value, 0);
const valuesIn = (results) => tableOf(results).map(valueOf);
const told = (results) => results.map(({ value, timing }) => `${value} ${timing}`);

/** Elements are `key@time`, and the others are watermarks and flushes. */
function script(text) {
  return text.split(' ').map((token) => {
    if (token[0] === '!') return w.flush({ keep: token === '!keep' });
    const [key, time] = token.split('@');
    return time ? w.stamped(key, +time) : w.watermark(+token.slice(1));
  });
}

const countsByKey = (...settings) => pipe(w.keyedWindow(itself, w.tumbling(10)), ...settings, count());
const lateCounts = () => countsByKey(w.allowedLateness(500));
const byHundred = (fn = sum()) => pipe(w.windowAll(w.tumbling(100)), fn);

describe('a month of departures, of which some are told hours late', () => {
  const random = seededRandom(1);
  const departures = Array.from(
    { length: 20_000 },
    (_, i) => i * 130_000 - Math.floor(random() ** 9 * 20 * HOUR),
  );
  const daily = (outOfOrder, ...settings) =>
    resultsOf(
      departures,
      w.eventTime((time) => time + 9e11, { outOfOrder }),
      w.windowAll(w.tumbling('1h')),
      ...settings,
      count(),
      w.windowAll(w.tumbling('1d')),
      sum(),
    );

  it("adds up by the day, from hours with a day's lateness", () =>
    expect(total(tableOf(daily('10m', w.allowedLateness('1d'))))).toBe(20_000));

  it('adds up with one result a day, from hours with early results', () =>
    expect(total(daily('1d', early(w.countTrigger(5))))).toBe(20_000));
});

describe('a correction', () => {
  const minutes = (...between) =>
    resultsOf(
      [1, 2, 61, 3],
      w.eventTime((second) => second * SECOND),
      w.windowAll(w.tumbling('1m')),
      w.allowedLateness('5m'),
      count(),
      ...between,
      w.windowAll(w.tumbling('1h')),
      sum(),
    );

  it('replaces the earlier result', () => expect(told(minutes())).toEqual(['4 onTime']));

  it('does so past operators of RxJS that pass notifications on', () =>
    expect(
      told(
        minutes(
          share(),
          tap(() => {}),
        ),
      ),
    ).toEqual(['4 onTime']));

  it('is waited for, and corrects the next stage in turn', () =>
    expect(told(resultsOf(script('a@1 W150 a@2 b@3 W600 a@650'), lateCounts(), byHundred()))).toEqual([
      '1 onTime',
      '2 late',
      '3 late',
      '1 onTime',
    ]));

  it.each([
    ['directly', identity],
    ['past share', share()],
  ])('takes a key out of a filter, %s', (_, link) => {
    const small = w.filterValues((result) => result.value < 3);
    expect(
      valuesIn(resultsOf(script('a@1 a@2 b@3 W9 a@4'), lateCounts(), small, link, byHundred(count()))),
    ).toEqual([1]);
  });

  it('leaves one session where it bridges two', () => {
    const sessions = pipe(w.windowAll(w.session(10)), w.allowedLateness(200), count());
    expect(told(resultsOf(script('a@0 b@15 W99 c@8'), sessions, byHundred(count())))).toEqual([
      '2 onTime',
      '1 late',
    ]);
  });

  it('is waited for while a session goes on long after it was shown', () => {
    const sessions = pipe(w.windowAll(w.session(60)), w.allowedLateness(5), count());
    const steps = script('a@0 W60 a@55 W100 a@110 W150 a@160 W200 W400');
    expect(tableOf(resultsOf(steps, sessions, byHundred()))).toMatchObject([{ start: 200, value: 4 }]);
  });

  it('splits a session of the next stage when it leaves', () => {
    const single = w.filterValues((result) => result.value === 1);
    const results = resultsOf(
      script('a@1 b@11 c@21 W99 b@12'),
      lateCounts(),
      single,
      w.windowAll(w.session(15)),
      count(),
    );
    expect(tableOf(results).map(({ start, end }) => [start, end])).toEqual([
      [9, 24],
      [29, 44],
    ]);
  });

  it('keeps its place in a list and in a fold', () => {
    const label = w.mapValues(({ key, value }) => key + value);
    const steps = script('a@1 b@2 c@11 W19 a@3 d@21');
    expect(valuesIn(resultsOf(steps, lateCounts(), label, byHundred(identity)))).toEqual([
      ['a2', 'b1', 'c1', 'd1'],
    ]);
    const joined = w.foldWindow(
      (text, part) => text + part,
      () => '',
    );
    expect(valuesIn(resultsOf(steps, lateCounts(), label, byHundred(joined)))).toEqual(['a2b1c1d1']);
  });

  it('is told apart from the like results of a merged stage', () => {
    const [first, second] = ['a@1 W9 a@2', 'a@1 a@2 a@3 W9'].map((text) =>
      collect(script(text), lateCounts()),
    );
    expect(valuesIn(resultsOf(w.mergeTimed([first, second]), byHundred()))).toEqual([5]);
  });

  it("is refused if RxJS's merge has let another stage's watermark overtake it", () => {
    const both = (source) =>
      merge(countsByKey(early(w.countTrigger(1)))(source), countsByKey(early(w.countTrigger(1)))(source));
    const { feed, log } = harness(() => pipe(both, byHundred()));
    script('a@1 W9').forEach(feed);
    expect(log.at(-1).error.message).toMatch(/use mergeTimed/);
  });

  it('comes from an input that was let go for its silence', () => {
    const quiet = new Subject();
    const stage = () => countsByKey(early(w.countTrigger(1)));
    const merged = (scheduler) => (source) =>
      w.mergeTimed([stage()(source), stage()(quiet)], { idleAfter: 5, scheduler });
    const { feed, log, source } = harness(({ scheduler }) =>
      pipe(merged(scheduler), byHundred(), w.values()),
    );
    quiet.next(w.stamped('q', 1));
    [{ wait: 4 }, w.watermark(5), { wait: 4 }, w.watermark(50)].forEach(feed);
    quiet.next(w.stamped('q', 2));
    [quiet, source].forEach((input) => input.complete());
    expect(valuesIn(log)).toEqual([2]);
  });
});

describe('a filter on timing', () => {
  const onTime = w.filterValues((result) => result.timing === 'onTime');

  it('leaves early results out', () =>
    expect(
      told(resultsOf(script('a@1 a@2 a@3 W99'), countsByKey(early(w.countTrigger(1))), onTime, byHundred())),
    ).toEqual(['3 onTime']));

  it('leaves late results out, and keeps what they would have replaced', () =>
    expect(told(resultsOf(script('a@1 a@2 W9 a@3 W99 a@4'), lateCounts(), onTime, byHundred()))).toEqual([
      '2 onTime',
    ]));

  it('still takes a result back for its value', () => {
    const picked = w.filterValues(({ timing, value }) => timing !== 'early' && value < 2);
    expect(valuesIn(resultsOf(script('a@1 b@1 W9 a@3'), lateCounts(), picked, byHundred()))).toEqual([1]);
  });
});

describe('a window that loses all its elements', () => {
  const steps = script('a@1 W99 a@2');
  const single = () => w.filterValues((result) => result.value === 1);

  it('is withdrawn by an empty result that replaces itself', () => {
    const results = resultsOf(steps, lateCounts(), single(), byHundred());
    const window = { start: 0, end: 100 };
    expect(results[1]).toMatchObject({ window, value: 0, replaces: [window] });
    expect(tableOf(results)).toEqual([]);
  });

  it('is emitted empty with withEmptyWindows', () => {
    const filled = pipe(w.withEmptyWindows({ keys: [undefined] }), sum());
    expect(resultsOf(steps, lateCounts(), single(), byHundred(filled))[1]).toMatchObject({
      value: 0,
      replaces: [],
    });
  });

  it('is no value for a function on the way to a third stage', () => {
    const least = pipe(
      w.aggregateWindow(w.minOf(valueOf)),
      w.mapValues(({ value }) => value.toFixed()),
    );
    expect(tableOf(resultsOf(steps, lateCounts(), single(), byHundred(least), byHundred(count())))).toEqual(
      [],
    );
  });
});

describe('results that add up', () => {
  const steps = script('a@1 a@2 a@3 W9 a@4 a@5');

  it('are those after a purge', () => {
    const purged = countsByKey(w.withTrigger(w.purging(w.countTrigger(2))), w.allowedLateness(50));
    expect(valuesIn(resultsOf(steps, purged, byHundred()))).toEqual([5]);
  });

  it('are those around a purge with no result', () => {
    const fires = { onElement: (_value, time) => (time === 3 ? 'purge' : 'fire') };
    warnings();
    const stage = countsByKey(w.withTrigger(fires), w.allowedLateness(50));
    expect(valuesIn(resultsOf(steps, stage, share(), byHundred()))).toEqual([4]);
  });

  it('are those of a function that keeps state', () => {
    const changes = w.processWindow(({ value }, context) => {
      const change = value - (context.windowState ?? 0);
      context.windowState = value;
      return [{ value: change }];
    });
    expect(valuesIn(resultsOf(steps, lateCounts(), changes, byHundred()))).toEqual([5]);
  });

  it('are those of a sliding count window', () =>
    expect(valuesIn(resultsOf(steps, w.windowAll(w.countWindow(2, 1)), count(), byHundred()))).toEqual([9]));

  it.each(['a@1 a@2 b@3 ! a@4 b@5 W99', 'a@1 a@2 ! W9 a@3 ! b@11 b@12 ! W99'])(
    'are those around a flush that empties: %s',
    (text) => {
      const results = resultsOf(
        script(text),
        countsByKey(early(w.countTrigger(2)), w.allowedLateness(20)),
        byHundred(),
      );
      expect(total(results)).toBe(5);
    },
  );
});

describe('a stage that cannot correct itself waits for final results', () => {
  const steps = script('a@1 b@2 W9 a@3 c@12 W19 a@4 W700');
  it.each([
    ['countWindow', pipe(w.windowAll(w.countWindow(2)), sum()), [4, 1]],
    ['batch', pipe(w.windowAll(w.batch({ size: 3 })), sum()), [5]],
    ['an evictor', pipe(w.windowAll(w.tumbling(100)), w.withEvictor(w.countEvictor(3)), sum()), [5]],
    ['a purging trigger', byHundred(pipe(w.withTrigger(w.purging(w.eventTimeTrigger())), sum())), [5]],
    ['bounded sessions', pipe(w.windowAll(w.session(20, { maxDuration: 50 })), sum()), [5]],
    ['windows on the clock', pipe(w.windowAll(w.session('1h', { time: 'processing' })), sum()), [5]],
  ])('%s', (_, stage, expected) =>
    expect(resultsOf(steps, lateCounts(), stage).map(valueOf)).toEqual(expected),
  );
});

describe('finalResults', () => {
  it('emits a result on the clock when its window goes', () => {
    const { feed, log } = harness(({ scheduler }) =>
      pipe(
        w.windowAll(w.tumbling(10, { time: 'processing' }), { scheduler }),
        w.withTrigger(w.countTrigger(1)),
        count(),
        w.finalResults(),
        w.values(),
      ),
    );
    ['a', 'b', { wait: 9 }].forEach(feed);
    expect(log).toEqual([]);
    feed({ wait: 2 });
    expect(log.map(valueOf)).toEqual([2]);
  });

  it('wakes a silent source when the lateness has run out, and no more often', () => {
    let watermarks = 0;
    const { feed, log } = harness(({ scheduler }) =>
      pipe(
        w.eventTime(itself, { idleAfter: 5, scheduler }),
        w.mapValues(() => 'a'),
        lateCounts(),
        byHundred(),
        w.finalResults(),
        w.windowAll(w.tumbling(200)),
        w.withMetrics(() => watermarks++),
        sum(),
        w.values(),
      ),
    );
    [1, { wait: 690 }].forEach(feed);
    expect(log).toEqual([]);
    feed({ wait: 20 });
    expect(told(log)).toEqual(['1 onTime']);
    expect(watermarks).toBeLessThan(10);
  });
});

describe('a result across an edge', () => {
  const order = Date.parse('2024-03-05T23:45:00+05:30');
  const chain =
    (first, second, time = order) =>
    () =>
      resultsOf(
        [time],
        w.eventTime(itself),
        w.windowAll(first),
        count(),
        w.mapValues(valueOf),
        w.windowAll(second),
      );
  const day = (timeZone) => w.calendar('day', { timeZone });

  it('is an error', () => {
    expect(chain(w.tumbling('1h'), day('Asia/Kolkata'))).toThrow(/lies across an edge of calendar/);
    expect(chain(w.calendar('week'), w.calendar('month'), order - 6 * DAY)).toThrow(/use windows that nest/);
  });

  it('is none in windows that nest, or that are no longer', () => {
    expect(chain(w.tumbling('30m'), day('Asia/Kolkata'))()).toHaveLength(1);
    expect(chain(w.tumbling('1h'), w.tumbling('1m'))()).toHaveLength(1);
    expect(chain(day('Europe/Paris'), w.tumbling('1d'), Date.parse('2024-03-31T12:00Z'))()).toHaveLength(1);
  });
});

it('moves a view of candles of three sizes with each early result', () => {
  const candle = (part) =>
    w.aggregateWindow({
      close: w.lastOf((each) => part(each).close),
      volume: w.sumOf((each) => part(each).volume),
    });
  const start = 1.7e12 + 100_000;
  const { feed, log } = harness(
    ({ scheduler }) =>
      pipe(
        w.eventTime(({ at }) => at),
        w.windowAll(w.tumbling('1s')),
        early(w.countTrigger(1)),
        candle(itself),
        w.windowAll(w.tumbling('1m')),
        candle(valueOf),
        w.windowAll(w.tumbling('5m'), { scheduler }),
        candle(valueOf),
        w.liveView({ every: 1 }),
      ),
    { clock: start },
  );
  for (let volume = 1; volume * 400 < 3 * MINUTE; volume++) {
    [{ at: start + volume * 400, close: volume % 7, volume: 1 }, { wait: 400 }].forEach(feed);
    expect(log.at(-1).current.map(valueOf)).toEqual([{ close: volume % 7, volume }]);
  }
});

it('lets a job peek at a roll-up, and set a bad value aside before it', async () => {
  const letters = [];
  async function* usage() {
    for (const [at, value] of [
      [1, 1],
      [20, 1],
      [2, '5'],
      [3, 2],
    ])
      yield { at, value };
    await new Promise(() => {});
  }
  const job = runJob({
    sources: { usage: usage() },
    pipeline: ({ usage }) =>
      usage.pipe(
        w.eventTime(({ at }) => at),
        w.windowAll(w.tumbling(10)),
        w.allowedLateness(50),
        sum(),
        w.windowAll(w.tumbling(100), { id: 'hundreds' }),
        sum(),
        w.values(),
      ),
    sink: () => {},
    deadLetters: ({ reason }) => void letters.push(reason),
  });
  await expect.poll(() => job.peek('hundreds').map(valueOf)).toEqual([3]);
  await job.stop();
  expect(letters).toEqual(['invalid']);
});
