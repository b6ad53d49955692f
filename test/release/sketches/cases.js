// The pipelines behind fixtures/sketches, made with the library `w`. A case that has a fixture never changes.
import { pipe } from 'rxjs';
import { startRun } from '../format-1/script.js';

// At the save, `many` has over 1,024 different values. `few` never has, and `grows` gets there after the save.
export const BEFORE_SAVE = `many:1..1100@11 few:100..130@12 grows:1..600@13 few:-7@14 few:0@14 many:1050..1200@17
  one:1667@18 W9`;
export const AFTER_SAVE = `many:1150..1400@16 few:120..150@13 grows:500..1300@13 W14 few:900@19 many:5000..5040@23
  W19 few:300..310@26 W45 few:1..3@61 |`;

const keyOf = (element) => element.key;
const valueOf = (element) => element.value;
const isOdd = (element) => element.value % 2 === 1;

export function casesFor(w) {
  const windows = {
    tumbling: [w.tumbling(10)],
    sliding: [w.sliding(15, 5)],
    session: [w.session(8)],
    trailing: [w.trailing(10)],
    // No fast path takes this trigger, so each window is saved as a pane.
    general: [w.tumbling(10), w.withTrigger(w.anyOf(w.eventTimeTrigger(), w.neverTrigger()))],
  };
  const [median, distinct] = [w.quantileOf(valueOf, 0.5), w.distinctCountOf(valueOf)];
  const aggregators = {
    quantile: median,
    distinct,
    'exact-distinct': w.distinctCountOf(valueOf, { exact: true }),
    record: { count: w.countOf(), distinct, p95: w.quantileOf(valueOf, 0.95) },
    where: { distinct: w.where(({ value }) => value > 5, distinct), median: w.where(isOdd, median) },
  };
  const cases = new Map();
  for (const [windowName, [assigner, ...settings]] of Object.entries(windows)) {
    for (const [aggregatorName, aggregator] of Object.entries(aggregators)) {
      const pipeline = ({ scheduler }) =>
        pipe(w.keyedWindow(keyOf, assigner, { scheduler }), ...settings, w.aggregateWindow(aggregator));
      cases.set(`${aggregatorName}-${windowName}`, { pipeline });
    }
  }
  return cases;
}

const RESULT = /('\w+' \[-?\d+),(-?\d+\))=(\S+)/g;

/** The key and start of each window that a run on this store begins with. */
export function openWindows(w, testCase, store) {
  return [...startRun(w, testCase, store).step('|').matchAll(RESULT)].map(([, window]) => window);
}

/** A window that opens after the save may be exact, so of its result only the key and the bounds are kept. */
export function withOpenValuesOnly(line, open) {
  return line.replace(RESULT, (result, window, end) => (open.includes(window) ? result : `${window},${end}`));
}
