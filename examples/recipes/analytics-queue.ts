import type { Observable } from 'rxjs';
import { clearBatches, postJson, sendInBatches } from 'rxjs-windowing/browser';

export function sendAnalytics(events$: Observable<object>, url: string, user = 'anonymous') {
  return events$.pipe(sendInBatches(postJson(url), { name: `analytics:${user}` })).subscribe();
}

/** For a logout, or a withdrawn consent. */
export function forgetAnalytics(user = 'anonymous') {
  clearBatches(`analytics:${user}`);
}
