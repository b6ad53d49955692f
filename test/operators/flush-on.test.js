import * as rx from 'rxjs';
import * as w from 'rxjs-windowing';
import { sendInBatches } from 'rxjs-windowing/browser';
import { describe, expect, it } from 'vitest';
import { itself } from '../support.js';

const stage = () => w.windowAll(w.batch({ size: 5 }));

/** Sends one element and then a flush through the operators that `build` makes around a `flushOn`. */
function run(build) {
  const [source, notifier] = [new rx.Subject(), new rx.Subject()];
  const seen = [];
  const subscription = source
    .pipe(...build(w.flushOn(notifier)))
    .subscribe({ next: (output) => seen.push(output), error: (error) => seen.push(error) });
  source.next('a');
  notifier.next();
  subscription.unsubscribe();
  return seen;
}

describe('flushOn', () => {
  it.each([
    ['between the last stage and values', (flush) => [stage(), flush, w.values()]],
    ['with a map between', (flush) => [stage(), flush, w.mapValues(itself), w.values()]],
  ])('is refused %s', (_, build) =>
    expect(run(build).map(String)).toEqual([expect.stringMatching(/put it before keyedWindow or windowAll/)]),
  );

  it('hands its flushes to the subscriber at the end of a pipeline', () =>
    expect(run((flush) => [stage(), w.values(), flush])).toMatchObject([{ kind: 'flush' }]));

  it.each([
    ['before a stage', (flush) => [flush, stage(), w.values()]],
    ['before a share and a stage', (flush) => [flush, rx.share(), stage(), w.values()]],
    ['before a section', (flush) => [flush, w.checkpointed(stage(), { store: w.memoryStore() }), w.values()]],
  ])('fires the window %s', (_, build) => expect(run(build)).toMatchObject([{ value: ['a'] }]));

  it('may feed a stage by a tap', () => {
    const branch = new rx.Subject();
    const results = [];
    branch.pipe(stage(), w.values()).subscribe(({ value }) => results.push(value));
    run((flush) => [w.ingestionTime(), flush, rx.tap(branch), w.values()]);
    expect(results).toEqual([['a']]);
  });

  it('closes a batch of sendInBatches', async () => {
    const sent = [];
    run((flush) => [flush, sendInBatches(async (events) => void sent.push(events), { name: false })]);
    await expect.poll(() => sent).toEqual([['a']]);
  });
});
