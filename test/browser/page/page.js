// The built package, as a bundler gives it to a page.
import { merge, pipe, Subject, VirtualTimeScheduler } from 'rxjs';
import * as w from '../../../dist/index.js';
import * as browser from '../../../dist/browser.js';
import { sendAnalytics } from '../../../examples/recipes/analytics-queue.ts';
import { toStore } from '../../../src/state/text-store.ts';
import * as database from './database.js';
import * as releasedJob from './released-job.js';

const stores = {
  indexedDb: () => browser.indexedDbStore('state'),
  /** As to encrypt. It is given whole texts. */
  wrapped() {
    const store = stores.indexedDb();
    return { ...store, save: (text) => store.save(text) };
  },
  localStorage: () => browser.webStorageStore(localStorage, 'state'),
};

addEventListener('pageshow', ({ persisted }) => (window.app.isFromCache = persisted));

window.app = {
  ...w,
  ...browser,
  ...{ toStore, database, releasedJob },
  stores,
  events$: new Subject(),
  results: [],
  errors: [],
  save$: new Subject(),
  stoppedScheduler: new VirtualTimeScheduler(),
  sendAnalytics: () => void sendAnalytics(window.app.events$, '/collect'),

  /** Emits the events `<label>0`, `<label>1` and so on. */
  track(label, count) {
    for (let i = 0; i < count; i++) window.app.events$.next(label + i);
  },

  /** Text that a browser cannot compress. */
  noise: (length) =>
    Array.from({ length: length / 8 }, () => Math.random().toString(36).slice(2, 10).padEnd(8)).join(''),

  /** From now on the page's transactions never end, and so die with it. */
  neverCommit() {
    IDBTransaction.prototype.commit = function keepBusy() {
      this.objectStore('checkpoints').count().onsuccess = () => keepBusy.call(this);
    };
  },

  beaconOnHide() {
    window.app.events$
      .pipe(w.flushOn(browser.pageHidden()), w.windowAll(w.batch({ size: 20 })), w.values())
      .subscribe(({ value }) => navigator.sendBeacon('/beacon', JSON.stringify(value)));
  },

  startQueue(options, send = browser.postJson('/collect')) {
    const { events$, results, errors } = window.app;
    const onDrop = ({ reason }) => errors.push(reason);
    events$
      .pipe(browser.sendInBatches(send, { name: 'queue', size: 10, wait: '1h', onDrop, ...options }))
      .subscribe((events) => results.push(...events));
  },

  /** Settles once the store has loaded. */
  async startSessions(kind, { onHide = true } = {}) {
    const { events$, results, errors, save$ } = window.app;
    const store = stores[kind]();
    const section = w.windowAll(w.session('1h', { time: 'processing' }));
    const on = onHide ? browser.pageHidden() : save$;
    const onError = (error) => errors.push(`${error.name}: ${error.message}`);
    events$
      .pipe(w.checkpointed(section, { store, on, onError }), w.values())
      .subscribe({ next: ({ value }) => results.push(value), error: onError });
    await w.savedPosition(store).catch(() => {});
  },

  /** Counts each value in `events$`, and saves at `save$` and when the page goes. Gives the subscription. */
  startCounts(kind, options) {
    const { events$, results, errors, save$ } = window.app;
    const section = pipe(
      w.keyedWindow((value) => value, w.session('1h', { time: 'processing' })),
      w.aggregateWindow(w.countOf()),
      w.values(),
    );
    const on = merge(save$, browser.pageHidden());
    return events$.pipe(w.checkpointed(section, { store: stores[kind](), on, ...options })).subscribe({
      next: ({ key, value }) => results.push([key, value]),
      error: (error) => errors.push(`${error}`),
      complete: () => (window.app.isComplete = true),
    });
  },

  /** How a promise failed, as plain data. */
  failureOf: (promise) =>
    promise.then(
      () => 'no failure',
      ({ name, code, message }) => ({ name, code, message }),
    ),

  inWorker: () =>
    new Promise((resolve, reject) => {
      const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
      Object.assign(worker, { onmessage: ({ data }) => resolve(data), onerror: reject });
    }),
};
