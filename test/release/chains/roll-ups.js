import { pipe } from 'rxjs';

/** What follows the first stage. Between them, they hold each kind of a roll-up's state. */
export const ROLL_UPS = {
  tumbling: (w) => w.windowAll(w.tumbling(100)),
  session: (w) => w.windowAll(w.session(35)),
  trailing: (w) => w.windowAll(w.trailing(400)),
  held: (w) => pipe(w.finalResults(), w.windowAll(w.tumbling(100))),
  merged: (w) => pipe((source) => w.mergeTimed([[], source]), w.windowAll(w.tumbling(100))),
};

/** The first two sessions are settled at the save. After it, 34 and 41 join the three that were open. */
export const BEFORE_SAVE = [1, 10, 30, 38, 45, '50'];
export const AFTER_SAVE = [34, 41, '200'];

/** Sessions with lateness, and the sum of their counts. */
export const rollUpOf = (w, name) =>
  pipe(
    w.windowAll(w.session(4)),
    w.allowedLateness(25),
    w.aggregateWindow(w.countOf()),
    ROLL_UPS[name](w),
    w.aggregateWindow(w.sumOf(({ value }) => value)),
  );
