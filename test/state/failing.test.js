import { lastValueFrom, mergeMap, pipe, Subject, take } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { toStore } from '../../src/state/text-store';
import { Writer } from '../../src/state/writer';
import { byKey, resultsOf } from '../support.js';
import { checkpointRun, logStore } from './support.js';

const counting = () => pipe(byKey(w.tumbling(10)), w.aggregateWindow(w.countOf()));
const element = (key) => w.stamped({ key }, 1);
const tick = () => new Promise((resolve) => setTimeout(resolve));

describe('changes that wait behind a save that fails', () => {
  it.each(['goes on', 'is unsubscribed from'])('are saved all the same, if the section %s', async (what) => {
    const [store, errors] = [logStore(), []];
    const run = checkpointRun(counting, { store, onError: (error) => errors.push(error) });
    for (let key = 0; key < 1000; key++) run.feed(element(`key-${key}`));
    run.feed('save');
    toStore(store).append = async () => {
      store.text += '\n[[{"tra';
      throw 'full';
    };
    [element('a'), 'save', element('b'), 'save'].forEach(run.feed);
    if (what !== 'goes on') run.subscription.unsubscribe();
    await tick();
    expect([errors, store.writes.map(({ kind }) => kind)]).toEqual([['full'], ['whole', 'whole']]);
    expect(resultsOf([], w.checkpointed(counting(), { store }))).toHaveLength(1002);
  });
});

it('makes a save that is asked for while the last results of an ended input are read', async () => {
  const [store, on] = [w.memoryStore(), new Subject()];
  const twice = (source) =>
    source.pipe(
      counting(),
      w.values(),
      mergeMap(({ key }) => [key, key + key]),
    );
  const job = w.checkpointed(twice, { store, on, positionOf: (_, index) => index });
  const seen = [];
  for await (const key of w.iterate([element('a')], job)) {
    if (seen.push(key) < 2) continue;
    on.next();
    break;
  }
  expect(w.inspectCheckpoint(store.load()).positions).toEqual({ input: 0 });
  for await (const key of w.iterate([element('a')], job)) seen.push(key);
  expect(seen).toEqual(['a', 'aa', 'aa']);
});

describe('a pipeline that ends itself in the middle of a step', () => {
  const firstResult = pipe(counting(), w.values(), take(1));
  const input = [element('a'), element('b'), w.watermark(9), w.stamped({ key: 'c' }, 15)];

  it.each(['a request for a save', 'the end of the input'])(
    'is not saved at %s that waited for the load',
    async (what) => {
      const [saves, source, on] = [[], new Subject(), new Subject()];
      const store = { async load() {}, save: (text) => saves.push(text) };
      const results = lastValueFrom(source.pipe(w.checkpointed(firstResult, { store, on })));
      input.forEach((notification) => source.next(notification));
      if (what === 'the end of the input') source.complete();
      else on.next();
      expect([(await results).key, saves]).toEqual(['a', []]);
    },
  );

  it('is not saved at an unsubscribe', async () => {
    const store = w.memoryStore();
    const job = w.checkpointed(firstResult, { store });
    for await (const { key } of w.iterate(input, job)) if (key === 'a') break;
    expect(store.load()).toBeUndefined();
  });
});

it('refuses to give a whole-text store more than the longest string', () => {
  const [store, failures] = [w.memoryStore(), []];
  const writer = new Writer(toStore(store), undefined, {
    onFailure: ({ code }) => failures.push(code),
    onIdle() {},
  });
  writer.write({ isWhole: true, pieces: Array(1100).fill('x'.repeat(2 ** 20)) });
  expect([failures, store.load()]).toEqual([['tooLarge'], undefined]);
});
