import { pipe, Subject } from 'rxjs';
import { textStore } from '../format-1/script.js';

/** The second stage's window, as the oracle of the roll-up tests describes it, and as an assigner. */
export const SECOND_STAGES = {
  tumbling: [{ kind: 'tumbling', size: 100 }, (w) => w.tumbling(100)],
  sliding: [{ kind: 'sliding', size: 60, step: 30 }, (w) => w.sliding(60, 30)],
  session: [{ kind: 'session', size: 35 }, (w) => w.session(35)],
  trailing: [{ kind: 'trailing', size: 40 }, (w) => w.trailing(40)],
};

/** Times of elements, and watermarks as text. After the save, 21 and 33 correct windows that were open at it. */
export const BEFORE_SAVE = [1, 2, 12, 25, '19'];
export const AFTER_SAVE = [31, '29', 21, 44, '39', 33, 130, '200'];

/** Counts by ten with lateness, and their sums. */
export const chainOf = (w, name) =>
  pipe(
    w.windowAll(w.tumbling(10)),
    w.allowedLateness(20),
    w.aggregateWindow(w.countOf()),
    w.keyedWindow(() => 'all', SECOND_STAGES[name][1](w)),
    w.aggregateWindow(w.sumOf((count) => count.value)),
  );

/** Gives the results, and a snapshot from after the steps. Only a restored run is finished. */
export function runChain(w, chain, steps, snapshot) {
  const [source, store, results] = [new Subject(), textStore(snapshot), []];
  const on = new Subject();
  source
    .pipe(w.checkpointed(pipe(chain, w.values()), { store, on }))
    .subscribe((result) => results.push(result));
  for (const step of steps) source.next(typeof step === 'string' ? w.watermark(+step) : w.stamped('', step));
  on.next();
  const saved = store.text;
  const beforeEnd = results.length;
  source.complete();
  return { snapshot: saved, results: snapshot ? results : results.slice(0, beforeEnd) };
}
