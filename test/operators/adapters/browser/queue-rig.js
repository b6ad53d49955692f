import { Subject } from 'rxjs';
import { afterEach, beforeEach, vi } from 'vitest';
import { sendInBatches } from 'rxjs-windowing/browser';

export const pass = (millis) => vi.advanceTimersByTimeAsync(millis);
export const failing = () => Promise.reject(new Error('down'));
export const hanging = () => new Promise(() => {});

const started = [];

export function useFakeTime() {
  beforeEach(() => vi.useFakeTimers({ now: 0 }));
  afterEach(() => {
    for (const queue of started.splice(0)) queue.subscription.unsubscribe();
    vi.useRealTimers();
    vi.unstubAllGlobals();
    vi.restoreAllMocks();
  });
}

export function start(options, answer = () => Promise.resolve(), source = new Subject()) {
  const queue = { source, calls: [], out: [], dropped: [], end: undefined };
  function send(events, { id, signal }) {
    queue.calls.push({ at: Date.now(), events, id, signal });
    return answer(events, id);
  }
  queue.track = (...events) => events.forEach((event) => source.next(event));
  queue.sent = () => queue.calls.map(({ events }) => events);
  queue.subscription = source
    .pipe(sendInBatches(send, { name: false, onDrop: (drop) => queue.dropped.push(drop), ...options }))
    .subscribe({
      next: (batch) => queue.out.push(batch),
      error: (error) => (queue.end = error),
      complete: () => (queue.end = 'complete'),
    });
  started.push(queue);
  return queue;
}

/** A `localStorage` with room for `room` items. */
export function stubStorage(room = Infinity) {
  const items = new Map();
  vi.stubGlobal('localStorage', {
    get length() {
      return items.size;
    },
    key: (index) => [...items.keys()][index],
    getItem: (key) => items.get(key) ?? null,
    removeItem: (key) => items.delete(key),
    setItem(key, value) {
      if (!items.has(key) && items.size >= room) throw new DOMException('Full', 'QuotaExceededError');
      items.set(key, value);
    },
  });
  // Newer Node has locks, whose grants would not follow the fake timers.
  vi.stubGlobal('navigator', {});
  return items;
}

/** A page that a test can hide, show and leave. */
export function stubPage() {
  const window = new EventTarget();
  const document = Object.assign(new EventTarget(), { visibilityState: 'visible' });
  vi.stubGlobal('window', window);
  vi.stubGlobal('document', document);
  function become(visibilityState) {
    document.visibilityState = visibilityState;
    for (const target of [window, document]) target.dispatchEvent(new Event('visibilitychange'));
  }
  return {
    hide: () => become('hidden'),
    show: () => become('visible'),
    goOnline: () => window.dispatchEvent(new Event('online')),
    hearOfWrite: () => window.dispatchEvent(new Event('storage')),
    leave: () => window.dispatchEvent(Object.assign(new Event('pagehide'), { persisted: false })),
  };
}

export const reply = async (status, headers) => new Response(null, { status, headers });
export const numbers = (count) => Array.from({ length: count }, (_, i) => i);
