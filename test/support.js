import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { from, pipe, Subject, VirtualTimeScheduler } from 'rxjs';
import * as w from 'rxjs-windowing';
import { expectTranscript, play } from 'rxjs-windowing/marbles';
import { expect, onTestFinished, vi } from 'vitest';

/** Plays the steps on the left of the arrows, and expects the whole text as the transcript. */
export function plays(operators, expected, values) {
  const script = expected.replace(/ -> .*/g, '');
  const transcript = play(script, pipe(...[operators].flat()), { values });
  expect(() => expectTranscript(transcript, expected)).not.toThrow();
}

export const byKey = (assigner, options) => w.keyedWindow((element) => element.key, assigner, options);
export const valueOf = (element) => element.value;
export const itself = (value) => value;

/** All that a synchronous source gives. An error is thrown. */
export function collect(input, ...operators) {
  const outputs = [];
  let failure;
  from(input)
    .pipe(...operators)
    .subscribe({ next: (output) => outputs.push(output), error: (error) => (failure = { error }) });
  if (failure) throw failure.error;
  return outputs;
}

export const resultsOf = (input, ...operators) => collect(input, ...operators, w.values());

/** SEED and RUNS in the environment give other and longer runs. */
export function property(...args) {
  fc.assert(fc.property(...args), { seed: +(process.env.SEED ?? 1), numRuns: +(process.env.RUNS ?? 400) });
}

export const int = (min, max) => fc.integer({ min, max });

/** Elements of a few keys, with watermarks, clock steps and flushes between, around a rising time. */
export function anySteps({ flushes = true } = {}) {
  const step = fc.tuple(
    int(0, 19),
    int(0, 3),
    fc.oneof(int(0, 4), int(0, 30)),
    fc.constantFrom('x', 'y', 'z'),
    int(1, 9),
  );
  return fc.tuple(int(-30, 30), fc.array(step, { maxLength: 70, size: 'max' })).map(([time, steps]) =>
    steps.map(([choice, pace, delay, key, value], id) => {
      time += choice === 19 ? pace * 15 : pace;
      if (choice < 4) return w.watermark(time - Math.min(delay, 6));
      if (choice < 6) return { wait: value };
      if (choice < 7 && flushes) return w.flush({ keep: value > 5 });
      return w.stamped({ key, value, id }, time - delay);
    }),
  );
}

/** A pipeline on a virtual clock, fed by hand. Outputs, late elements and errors all go to `log`. */
export function harness(build, { log = [], clock = 0, skew = 0 } = {}) {
  const scheduler = new VirtualTimeScheduler();
  scheduler.frame = clock;
  // Its waits stay true, and only what it reads is off by the skew.
  scheduler.now = () => scheduler.frame + skew;
  const source = new Subject();
  const late = (element) => log.push({ late: element });
  const subscription = source
    .pipe(build({ scheduler, late }))
    .subscribe({ next: (output) => log.push(output), error: (error) => log.push({ error }) });
  function feed(step) {
    if (step.skew !== undefined) return void (skew += step.skew);
    if (step.wait === undefined) return source.next(step);
    const until = (scheduler.maxFrames = scheduler.frame + step.wait);
    scheduler.flush();
    scheduler.frame = until;
  }
  return { scheduler, source, subscription, log, feed };
}

/** The log of a whole run, with each step's number before what it caused. */
export function runSteps(build, steps) {
  const { feed, source, log } = harness(build);
  steps.forEach((step, i) => (log.push(i), feed(step)));
  log.push('end');
  source.complete();
  expect(log.filter((entry) => entry.error)).toEqual([]);
  return log;
}

export const resultsIn = (log) => log.filter(w.isStamped).map(valueOf);

/** The same windows, with no fast path. */
export const general = (assigner) =>
  w.defineAssigner({ ...assigner, assignWindows: (...args) => assigner.assignWindows(...args) });

export function seededRandom(seed) {
  return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

export function temporaryFolder() {
  const path = mkdtempSync(join(tmpdir(), 'rxjs-windowing-'));
  onTestFinished(() => rmSync(path, { recursive: true }));
  return path;
}

/** The warnings on the console, for the rest of the test. */
export function warnings() {
  const messages = [];
  const spy = vi.spyOn(console, 'warn').mockImplementation((message) => messages.push(message));
  onTestFinished(() => spy.mockRestore());
  return messages;
}
