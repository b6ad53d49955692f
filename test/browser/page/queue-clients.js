// A queue that sends through each of the usual HTTP clients. Angular is that of examples/angular.
import '@angular/compiler';
import { HttpClient, provideHttpClient, withFetch } from '@angular/common/http';
import { createApplication } from '@angular/platform-browser';
import axios from 'axios';
import { defer, Subject } from 'rxjs';
import { clearBatches, postJson, sendInBatches } from '../../../dist/browser.js';

async function withAngular(...features) {
  const { injector } = await createApplication({ providers: [provideHttpClient(...features)] });
  return (events, { id }) => injector.get(HttpClient).post('/collect', { id, events });
}

const post = postJson('/collect');
/** Whether the server took the batch. */
const isTaken = (...batch) => post(...batch).then(({ ok }) => ok);
const lazily = (...batch) => defer(() => isTaken(...batch));

const clients = {
  'a promise of a boolean': () => isTaken,
  'an Observable': () => lazily,
  'a promise of an Observable':
    () =>
    async (...batch) =>
      lazily(...batch),
  postJson: () => post,
  fetch:
    () =>
    (events, { id }) =>
      fetch('/collect', { method: 'POST', body: JSON.stringify({ id, events }) }),
  'no-cors':
    () =>
    (events, { id }) =>
      fetch(`//localhost:${location.port}/collect`, {
        method: 'POST',
        body: JSON.stringify({ id, events }),
        mode: 'no-cors',
      }),
  axios:
    () =>
    (events, { id, signal }) =>
      axios.post('/collect', { id, events }, { signal }),
  Angular: () => withAngular(),
  'Angular with fetch': () => withAngular(withFetch()),
};

const events$ = new Subject();

window.app = {
  clearBatches,
  sent: [],
  dropped: [],
  failures: 0,

  async start(client, options) {
    const { app } = window;
    const retryIf = () => void app.failures++;
    const onDrop = ({ events, reason }) => app.dropped.push([reason, events.length]);
    const send = await clients[client]();
    app.subscription?.unsubscribe();
    app.subscription = events$
      .pipe(sendInBatches(send, { name: 'queue', wait: '1h', retryIf, onDrop, ...options }))
      .subscribe((events) => app.sent.push(...events.map(({ n }) => n)));
  },

  /** Emits events that are numbered from `first`. */
  track(first, count, text = '') {
    for (let n = first; n < first + count; n++) events$.next({ n, text });
  },

  /** The same in a tab that has yet to see what is stored, as when several write at one instant. */
  trackBlindly(...events) {
    const { key } = Storage.prototype;
    Storage.prototype.key = () => 'unseen';
    window.app.track(...events);
    Storage.prototype.key = key;
  },

  /** Hides the page and shows it again, which the drivers cannot do. */
  blink() {
    for (const value of ['hidden', 'visible']) window.app.become(value);
  },

  become(value) {
    Object.defineProperty(document, 'visibilityState', { value, configurable: true });
    document.dispatchEvent(new Event('visibilitychange', { bubbles: true }));
  },
};
