import { of, type Observable } from 'rxjs';
import { batch, flushOn, values, windowAll } from 'rxjs-windowing';
import { pageHidden } from 'rxjs-windowing/browser';

export function inBatches<T>(events$: Observable<T>, hidden$: Observable<unknown>) {
  return events$.pipe(
    flushOn(hidden$),
    // Browsers refuse beacons past 64 kB in all.
    windowAll(batch({ size: 20, wait: '5s', maxBytes: 30_000 })),
    values(),
  );
}

export function sendAnalytics(events$: Observable<object>, url: string) {
  // Keep this synchronous: when the page goes, a promise or a timer comes too late.
  return inBatches(events$, pageHidden()).subscribe(({ value }) => {
    const body = JSON.stringify(value);
    if (!navigator.sendBeacon(url, body)) void fetch(url, { method: 'POST', body });
  });
}

if (typeof document === 'undefined') {
  inBatches(of('open', 'scroll', 'buy'), of()).subscribe(({ value }) => console.log(value));
}
