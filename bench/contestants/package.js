import * as w from 'rxjs-windowing';
import { DISORDER, toObservable } from '../workloads.js';

const assigners = {
  tumbling: ({ size }) => w.tumbling(size),
  sliding: ({ size, slide }) => w.sliding(size, slide),
  session: ({ size }) => w.session(size),
};

/** The default trigger as a user would write it, which sends the stage down the general path. */
const ownTrigger = {
  onElement(_value, _timestamp, window, context) {
    context.setTimer('event', window.end - 1);
    return 'continue';
  },
  onEventTime: () => 'fire',
};

export function run(workload, forEachEvent, emit) {
  toObservable(forEachEvent)
    .pipe(
      w.eventTime((event) => event.time, { outOfOrder: DISORDER }),
      w.keyedWindow((event) => event.key, assigners[workload.type](workload)),
      ...(workload.ownTrigger ? [w.withTrigger(ownTrigger)] : []),
      w.aggregateWindow(w.sumOf((event) => event.value)),
      w.values(),
    )
    .subscribe((result) => emit(result.value));
}
