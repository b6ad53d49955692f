import { Observable, Subject } from 'rxjs';
import { randomId } from '../random-id';

/** This page's queues hear at once. They must not hear again by the channel, when they may have new events. */
const clearedHere = /* @__PURE__ */ new Subject<string>();
let pageId: string | undefined;

/** A message also evicts the pages in the back/forward cache that listen, with what they hold in memory. */
function openChannel(name: string): BroadcastChannel & { unref?(): void } {
  return new BroadcastChannel(`rxjs-windowing:cleared:${name}`);
}

export function announceClearing(name: string): void {
  clearedHere.next(name);
  const channel = openChannel(name);
  channel.postMessage((pageId ??= randomId()));
  channel.close();
}

/** Emits when this page, or any other of its origin, clears the queue. */
export function clearings(name: string): Observable<void> {
  return new Observable((output) => {
    output.add(clearedHere.subscribe((cleared) => cleared === name && output.next()));
    const channel = openChannel(name);
    channel.onmessage = ({ data }) => data === pageId || output.next();
    // In Node, an open channel would keep the process alive.
    channel.unref?.();
    return () => channel.close();
  });
}
