import type { Observable } from 'rxjs';
import { sendInBatches } from 'rxjs-windowing/browser';

export function sendAnalytics(events$: Observable<object>, url: string) {
  function post(events: object[], { id, signal }: { id: string; signal: AbortSignal }) {
    const body = JSON.stringify({ id, events });
    // With keepalive a request outlives its page, but browsers refuse such a request past 64 kB.
    return fetch(url, { method: 'POST', body, signal, keepalive: new Blob([body]).size < 60_000 });
  }

  return events$
    .pipe(
      sendInBatches(post, {
        name: 'analytics',
        // The server would refuse a malformed batch every time.
        retryIf: (error) => !(error instanceof Response && error.status === 400),
        onDrop: ({ events, reason }) => console.warn(`Gave up ${events.length} events: ${reason}`),
      }),
    )
    .subscribe();
}
