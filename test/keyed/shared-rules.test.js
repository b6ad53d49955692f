import { from, Subject, VirtualTimeScheduler } from 'rxjs';
import * as w from 'rxjs-windowing';
import { play } from 'rxjs-windowing/marbles';
import { describe, expect, it } from 'vitest';
import { logStore } from '../state/support.js';
import { collect, harness, seededRandom } from '../support.js';
import { keyOf } from './support.js';

const WITHIN = 1500;
const steps = [0, 1, 2].map((step) => (event) => event.value % 3 === step);

/** Counts a key's elements in place, and keeps moving its one timer. */
const untilQuiet = {
  ttl: 2 * WITHIN,
  onElement(_event, context) {
    const state = (context.state ??= { count: 0, due: 0 });
    context.deleteTimer('event', state.due);
    state.count++;
    state.due = context.timestamp + WITHIN;
    context.setTimer('event', state.due);
  },
  onTimer: (_timer, { key, state }) => [[key, state?.count]],
};

/** Each is given the whole input too, which the join takes as its right side. */
const operators = {
  keyedProcess: () => w.keyedProcess(keyOf, untilQuiet),
  inTimeOrder: () => w.inTimeOrder(),
  dedupe: () => w.dedupe(keyOf, WITHIN),
  funnel: () => w.funnel(keyOf, steps, { within: WITHIN }),
  asOfJoin: (input$) =>
    w.asOfJoin(input$.pipe(w.filterValues(steps[0])), { leftKey: keyOf, rightKey: keyOf, within: WITHIN }),
};

function eventsOf(count, keys, { watermarks }) {
  const random = seededRandom(1);
  const below = (limit) => Math.floor(random() * limit);
  return Array.from({ length: count }, (_, i) =>
    watermarks && i % 10 === 9
      ? w.watermark(i - 500)
      : w.stamped({ key: below(keys), value: i }, i - below(400)),
  );
}

describe.each(Object.entries(operators))('%s', (_, operator) => {
  /** Feeds `input`, with a save after every 20 and at the end, and does not complete. */
  function runAndSave(input, store, log = []) {
    const [input$, on] = [new Subject(), new Subject()];
    const subscription = input$
      .pipe(w.checkpointed(operator(input$), { store, on }))
      .subscribe({ next: (output) => log.push(output), error: (error) => log.push({ error }) });
    input.forEach((step, i) => {
      input$.next(step);
      if (i % 20 === 0) on.next();
    });
    on.next();
    subscription.unsubscribe();
    expect(log.filter(({ error }) => error)).toEqual([]);
    return log;
  }

  it('is restored from a store that was given changes alone', () => {
    const input = [...eventsOf(4000, 600, { watermarks: true }), w.watermark(1e6)];
    const store = logStore();
    const log = [];
    for (let from = 0; from < input.length; from += 700)
      runAndSave(input.slice(from, from + 700), store, log);
    expect(store.writes.filter(({ kind }) => kind === 'changes').length).toBeGreaterThan(50);
    expect(log.filter(w.isStamped).length).toBeGreaterThan(300);
    expect(log).toEqual(runAndSave(input, w.memoryStore()));
  });

  it('holds no key once time has passed them all', () => {
    const store = w.memoryStore();
    const bytes = () => w.inspectCheckpoint(store.load()).stages.reduce((sum, stage) => sum + stage.bytes, 0);
    runAndSave(eventsOf(50, 500, { watermarks: false }), store);
    const withKeys = bytes();
    runAndSave([w.watermark(1e6)], store);
    expect(w.inspectCheckpoint(store.load()).stages.map(({ keys }) => keys)).toEqual([0]);
    expect(bytes()).toBeLessThan(withKeys - 100);
  });

  it.each([
    ['a watermark', [w.watermark(1e6), w.stamped({ key: 0, value: 0 }, 2e6)]],
    ['the end', []],
  ])('gives a slow reader the same, when %s releases thousands at once', async (_, last) => {
    const input = [...eventsOf(9000, 4000, { watermarks: false }), ...last];
    const pulled = [];
    for await (const output of w.iterate(input, operator(from(input)))) pulled.push(output);
    expect(pulled.length).toBeGreaterThan(1500);
    expect(pulled).toEqual(collect(input, operator(from(input))));
  });
});

describe('when the clock is set back', () => {
  function setBackBetween(build, before, after) {
    const scheduler = new VirtualTimeScheduler();
    let error = 0;
    const wrong = { now: () => 1e9 + scheduler.now() + error, schedule: scheduler.schedule.bind(scheduler) };
    const { source, log } = harness(() => build(wrong));
    function feed(step) {
      if (typeof step === 'string') return source.next(step);
      const until = (scheduler.maxFrames = scheduler.frame + step);
      scheduler.flush();
      scheduler.frame = until;
    }
    before.forEach(feed);
    error = -3_600_000;
    after.forEach(feed);
    return log;
  }

  it('dedupe forgets an id on time', () => {
    const log = setBackBetween(
      (scheduler) => w.dedupe(() => 'k', 1000, { scheduler }),
      ['a', 100],
      ['b', 1500, 'c', 500, 'd', 1000, 'e'],
    );
    expect(log).toEqual(['a', 'c', 'e']);
  });

  it("keyedProcess's timers wait as long as they were meant to", () => {
    const build = (scheduler) =>
      w.keyedProcess((name) => name, {
        scheduler,
        onElement: (_name, context) => context.setTimer('processing', context.now() + 1000),
        onTimer: (_timer, { key }) => [key],
      });
    const namesAfter = (...after) => setBackBetween(build, ['a', 100], after).map(({ value }) => value);
    expect(namesAfter(800)).toEqual([]);
    expect(namesAfter(1000, 'b', 900)).toEqual(['a']);
    expect(namesAfter(1000, 'b', 1100)).toEqual(['a', 'b']);
  });
});

it('wakes an idle eventTime when an event timer is due, though the timer was postponed', () => {
  const stage = (source) =>
    source.pipe(
      w.eventTime((time) => time, { idleAfter: 100 }),
      w.keyedProcess(() => 'k', untilQuiet),
      w.values(),
    );
  const effects = play('0 +50 50 +10s', stage).flatMap(({ caused }) => caused);
  expect(effects).toMatchObject([{ value: ['k', 2], clock: 50 + WITHIN + 1 }]);
});
