import { Subject } from 'rxjs';
import {
  aggregateWindow,
  countOf,
  eventTime,
  keyedWindow,
  processWindow,
  tumbling,
  values,
  withEmptyWindows,
  type WindowContext,
} from 'rxjs-windowing';

const errors$ = new Subject<{ service: string; at: number }>();

errors$
  .pipe(
    // With idleAfter, the minutes go on when every service is silent.
    eventTime((error) => error.at, { outOfOrder: '5s', idleAfter: '10s' }),
    keyedWindow((error) => error.service, tumbling('1m')),
    withEmptyWindows({ keepKeysFor: '2m' }),
    aggregateWindow(countOf()),
    processWindow(({ key, window, value }, context: WindowContext<unknown, true>) => {
      const wasFiring = context.keyState;
      // It recovers at a lower count than it fires at, so that it does not flap.
      context.keyState = value >= (wasFiring ? 2 : 3) || undefined;
      if (context.keyState === wasFiring) return [];
      return [`${key} ${wasFiring ? 'has recovered' : 'is failing'} in minute ${window.start / 60_000}`];
    }),
    values(),
  )
  .subscribe((alert) => console.log(alert));

for (const second of [1, 2, 3, 61, 62, 121, 122, 123])
  errors$.next({ service: 'checkout', at: second * 1000 });
errors$.next({ service: 'search', at: 600_000 });
errors$.complete();
