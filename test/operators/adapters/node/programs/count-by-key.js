import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';

export const keyOf = (n) => `key ${n % 1000} é`;

/** Its one window for each key stays open until the input ends. */
export const countByKey = pipe(
  w.eventTime((n) => n),
  w.keyedWindow(keyOf, w.tumbling(1e12)),
  w.aggregateWindow(w.countOf()),
);
