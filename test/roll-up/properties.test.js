import fc from 'fast-check';
import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { beforeEach, expect, it } from 'vitest';
import { checkpointRun, logStore, padded } from '../state/support.js';
import { harness, int, property, warnings } from '../support.js';
import { between, lines, query, tableOf, viewAt } from './batch-query.js';
import { anyChain, anyInput, anyViewedChain, chainOf, toNumber } from './chains.js';

let told;
beforeEach(() => void (told = warnings()));

function resultsOf(log, stages) {
  const failure = log.find((entry) => entry.error);
  if (failure) throw failure.error;
  expect(told.filter((message) => message.includes('as late'))).toEqual([]);
  return log
    .filter(w.isStamped)
    .map(({ value, timestamp }) => ({ ...toNumber(stages.at(-1))(value), time: timestamp }));
}

function run(build, steps, ends = true) {
  const { feed, source, log } = harness(build);
  steps.forEach(feed);
  if (ends) source.complete();
  return log;
}

const queryOver = (rows, stages) =>
  stages.reduce((table, stage) => query(between(table, stage), stage), rows);

/** The first stage runs by itself, where it equals Flink's. */
function expected([first, ...others], steps) {
  return lines(queryOver(tableOf(resultsOf(run(chainOf([first]), steps), [first])), others));
}

it('a table kept from the last stage equals a batch query', () =>
  property(anyChain(), anyInput, (stages, steps) => {
    const table = tableOf(resultsOf(run(chainOf(stages), steps), stages));
    expect(lines(table)).toEqual(expected(stages, steps));
  }));

it('so it does under any cuts and restores, from whole saves and from changes', () =>
  property(
    anyChain({ isSaved: true }),
    anyInput,
    fc.array(int(0, 70), { maxLength: 12 }),
    (stages, steps, cuts) => {
      const options = { store: logStore(), log: [] };
      const build = cuts.length % 2 ? padded(chainOf(stages)) : chainOf(stages);
      let section = checkpointRun(build, options);
      steps.forEach((step, index) => {
        if (cuts.includes(index + 1)) section.feed('save');
        if (cuts.includes(index)) {
          section.feed('save');
          section.subscription.unsubscribe();
          section = checkpointRun(build, { ...options, clock: section.scheduler.frame });
        }
        section.feed(step);
      });
      section.source.complete();
      expect(lines(tableOf(resultsOf(options.log, stages)))).toEqual(expected(stages, steps));
    },
  ));

it('finalResults emits each row of that table once, and all of them once the watermark has moved on', () =>
  property(anyChain(), anyInput, int(1, 3), (chain, input, length) => {
    const stages = chain.slice(0, length);
    const steps = [...input, w.watermark(1e6 + 5)];
    const isEndless = stages.some(({ window }) => window.kind === 'global');
    const log = run(
      (tools) => pipe(chainOf(stages)(tools), w.finalResults({ scheduler: tools.scheduler })),
      steps,
      isEndless,
    );
    const rows = resultsOf(log, stages).map(({ key, window, value }) => ({ key, ...window, value }));
    expect(lines(rows)).toEqual(expected(stages, steps));
    let watermark = -Infinity;
    for (const notification of log) {
      if (w.isWatermark(notification)) watermark = notification.timestamp;
      else if (w.isStamped(notification)) expect(notification.timestamp).toBeGreaterThan(watermark);
    }
  }));

it('a liveView on the last stage equals the query at every emission', () =>
  property(anyChain({ isViewed: true }), anyInput, (stages, steps) => {
    const last = stages.at(-1);
    // The clock is far from the timestamps, so the view's present is theirs alone.
    const clock = 1e12;
    const before = harness(chainOf(stages.slice(0, -1)), { clock });
    const view = w.liveView({ every: 1, keep: '1d' });
    const viewed = harness((tools) => pipe(chainOf(stages)(tools), view), { clock });
    for (const step of steps.flatMap((step) => [step, { wait: 1 }, { wait: 1 }])) {
      before.feed(step);
      viewed.feed(step);
      // A result by the clock may still wait for the next view.
      const results = resultsOf(before.log, stages.slice(0, -1));
      const isQuiet = step.wait && results.length === before.count;
      before.count = results.length;
      if (!isQuiet) continue;
      const { rows, current, error } = viewed.log.at(-1);
      if (error) throw error;
      const taken = between(results.filter(isNoWithdrawal), last).map(({ time }) => time);
      const now = Math.max(...taken, ...before.log.filter(w.isWatermark).map(({ timestamp }) => timestamp));
      // That a trailing window has moved with the present is no reason for a new view.
      const moved = { start: now - last.window.size + 1, end: now + 1 };
      const windowOf = (row) =>
        last.window.kind === 'trailing' && current.includes(row) ? moved : row.window;
      const shown = rows.map((row) => ({ ...toNumber(last)(row), ...windowOf(row) }));
      expect(lines(shown)).toEqual(lines(viewAt(now, between(tableOf(results), last), last)));
    }
  }));

it('a stage in between passes each change on to a liveView, whatever its trigger', () =>
  property(anyViewedChain, anyInput, ([first, ...others], steps) => {
    const clock = 1e12;
    const before = harness(chainOf([first]), { clock });
    const view = w.liveView({ every: 1, keep: '1d' });
    const viewed = harness((tools) => pipe(chainOf([first, ...others])(tools), view), { clock });
    for (const step of [...steps, { wait: 1 }]) [before, viewed].forEach(({ feed }) => feed(step));
    const results = resultsOf(before.log, [first]);
    [before, viewed].forEach(({ feed }) => feed({ wait: 1 }));
    fc.pre(resultsOf(before.log, [first]).length === results.length);
    const shown = viewed.log.at(-1).rows.map((row) => ({ ...toNumber(others[1])(row), ...row.window }));
    expect(lines(shown)).toEqual(lines(queryOver(tableOf(results), others)));
  }));

function isNoWithdrawal({ window, replaces }) {
  return !replaces.some(({ start, end }) => start === window.start && end === window.end);
}
