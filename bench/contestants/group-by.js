// Plain RxJS. It has no watermarks, so it keeps every group and gives all results on completion.
import { groupBy, mergeMap, reduce, toArray } from 'rxjs';
import { toObservable } from '../workloads.js';

export function run({ type, size, slide = size }, forEachEvent, emit) {
  const events$ = toObservable(forEachEvent);
  const byKey = groupBy((event) => event.key);
  const sum = reduce((total, event) => total + event.value, 0);
  // Nested subscriptions, since mergeMap takes quadratic time to end a million groups.
  const sumEach = (window$) => window$.pipe(byKey).subscribe((key$) => key$.pipe(sum).subscribe(emit));

  if (type === 'tumbling') {
    events$.pipe(groupBy((event) => Math.floor(event.time / size))).subscribe(sumEach);
  } else if (type === 'sliding') {
    const copies = ({ key, value, time }) =>
      Array.from({ length: size / slide }, (_, i) => ({ key, value, window: Math.floor(time / slide) - i }));
    events$
      .pipe(
        mergeMap(copies),
        groupBy((copy) => copy.window),
      )
      .subscribe(sumEach);
  } else {
    events$
      .pipe(byKey)
      .subscribe((key$) => key$.pipe(toArray()).subscribe((all) => sumSessions(all, size, emit)));
  }
}

function sumSessions(events, gap, emit) {
  events.sort((a, b) => a.time - b.time);
  let total = 0;
  events.forEach((event, i) => {
    total += event.value;
    if (events[i + 1]?.time <= event.time + gap) return;
    emit(total);
    total = 0;
  });
}
