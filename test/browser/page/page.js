// The built package, as a bundler gives it to a page.
import { Subject } from 'rxjs';
import * as w from '../../../dist/index.js';
import * as browser from '../../../dist/browser.js';
import { sendAnalytics } from '../../../examples/recipes/analytics.ts';

const stores = {
  indexedDb: () => browser.indexedDbStore('state'),
  localStorage: () => browser.webStorageStore(localStorage, 'state'),
};

window.app = {
  stores,
  events$: new Subject(),
  results: [],
  errors: [],
  save$: new Subject(),
  sendAnalytics: () => void sendAnalytics(window.app.events$, '/beacon'),

  /** Settles once the store has loaded. */
  startSessions(kind, { onHide = true } = {}) {
    const { events$, results, errors, save$ } = window.app;
    const store = stores[kind]();
    const section = w.windowAll(w.session('1h', { time: 'processing' }));
    const on = onHide ? browser.pageHidden() : save$;
    const onError = (error) => errors.push(`${error.name}: ${error.message}`);
    events$
      .pipe(w.checkpointed(section, { store, on, onError }), w.values())
      .subscribe({ next: ({ value }) => results.push(value), error: onError });
    return w.savedPosition(store).catch(() => {});
  },

  inWorker: () =>
    new Promise((resolve, reject) => {
      const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
      Object.assign(worker, { onmessage: ({ data }) => resolve(data), onerror: reject });
    }),
};
