// Checkpoints that hold work which was under way, and so fit no script. A case that has a fixture never changes.
import { firstValueFrom, from, pipe, Subject, take, toArray } from 'rxjs';

const allOf = (results$) => firstValueFrom(results$.pipe(toArray()));
const byIndex = (_, index) => index;

/** Each case saves into a store, and then gives what a later run emits from it. `w` has the exports of all entries. */
export function inFlightCases(w) {
  const timed = w.eventTime((time) => time);
  const summary = ({ window, value }) => [window.start, value];

  const lookUps = (call, options) =>
    w.checkpointed(pipe(timed, w.mapValuesAsync(call, { concurrency: 4 })), options);
  const calls = {
    save(store) {
      const [times$, on] = [new Subject(), new Subject()];
      const subscription = times$.pipe(lookUps(() => new Promise(() => {}), { store, on })).subscribe();
      for (const time of [3, 7]) times$.next(time);
      on.next();
      subscription.unsubscribe();
    },
    async resume(store) {
      const outputs = await allOf(from([9]).pipe(lookUps(async (time) => time * 10, { store })));
      return outputs.map((output) => (w.isStamped(output) ? output.value : `W${output.timestamp}`));
    },
  };

  const perKey = (store) =>
    w.checkpointed(
      pipe(
        timed,
        w.keyedWindow((time) => time, w.tumbling(10)),
        w.values(),
      ),
      { store, positionOf: byIndex, saveOnUnsubscribe: true },
    );
  const undelivered = {
    save: (store) => from([1, 2, 3, 15]).pipe(perKey(store), take(1)).subscribe(),
    resume: async (store) => (await allOf(from([1, 2, 3, 15]).pipe(perKey(store)))).map(({ key }) => key),
  };

  async function runJob(sources, store, onEnd) {
    const results = [];
    const pipeline = ({ a, b }) =>
      w
        .mergeTimed([a.pipe(timed), b.pipe(timed)])
        .pipe(w.windowAll(w.tumbling(10)), w.aggregateWindow(w.countOf()), w.values());
    await w.runJob({ sources, pipeline, sink: (result) => void results.push(summary(result)), store, onEnd })
      .done;
    return results;
  }
  const job = {
    save: (store) => runJob({ a: [1, 12, 14], b: [2, 11] }, store, 'pause'),
    resume: (store) => runJob({ a: [1, 12, 14, 21], b: [2, 11, 13] }, store, 'finish'),
  };

  return { calls, undelivered, job };
}
