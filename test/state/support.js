import { ignoreElements, merge, pipe, Subject } from 'rxjs';
import * as w from 'rxjs-windowing';
import { backedBy } from '../../src/state/text-store';
import { harness } from '../support.js';

/** A synchronous store that takes changes alone, and counts what it is given. */
export function logStore() {
  const store = { text: undefined, writes: [], load: () => store.text, save: (text) => (store.text = text) };
  const write = (kind, before) => (pieces) => {
    store.text = before() + pieces.join('');
    store.writes.push({ kind, length: pieces.join('').length });
  };
  const read = () => store.text;
  return backedBy(
    { read, replace: write('whole', () => ''), append: write('changes', () => store.text) },
    store,
  );
}

/** Small state is always saved whole. This adds a stage whose state is large and never changes. */
export const padded = (build) => (tools) => (source) => {
  const ballast = Array.from({ length: 100 }, (_, key) => `${key}`.padEnd(key ? 1 : 20_000));
  const idle = merge(ballast, source.pipe(ignoreElements()));
  const keeping = pipe(
    w.keyedWindow((key) => key, w.globalWindow(), { id: 'ballast' }),
    w.aggregateWindow(w.countOf()),
  );
  return merge(build(tools)(source), keeping(idle));
};

/** A checkpointed pipeline on a virtual clock. The step `'save'` asks for a save. */
export function checkpointRun(build, { log, clock, skew, ...options }) {
  const on = new Subject();
  const run = harness(
    (tools) => w.checkpointed(build(tools), { on, scheduler: tools.scheduler, ...options }),
    { log, clock, skew },
  );
  return { ...run, feed: (step) => (step === 'save' ? on.next() : run.feed(step)) };
}

/** Feeds the steps, saves, and stops without completing. */
export function runAndSave(build, steps, options) {
  const run = checkpointRun(build, options);
  [...steps, 'save'].forEach(run.feed);
  run.subscription.unsubscribe();
  return run;
}
