// A page that counts clicks, for the tests with several tabs.
import { map, pipe, Subject, tap } from 'rxjs';
import * as w from '../../../dist/index.js';
import { acrossTabs, indexedDbStore, webStorageStore } from '../../../dist/browser.js';
import { stored } from '../page/database.js';

const query = new URLSearchParams(location.search);
if (query.has('no-locks')) delete Navigator.prototype.locks;
addEventListener('pageshow', ({ persisted }) => (window.app.isFromCache = persisted));

const stores = {
  indexedDb: () => indexedDbStore('visit'),
  localStorage: () => webStorageStore(localStorage, 'visit'),
  sessionStorage: () => webStorageStore(sessionStorage, 'visit'),
};

const ids = () =>
  pipe(
    w.values(),
    map(({ value }) => value.map(({ id }) => id)),
  );

/** Each gives the ids in a window. None has an option beyond what it must have. */
const sections = {
  visit: (gap = '30m') => pipe(w.windowAll(w.session(gap, { time: 'processing' })), ids()),
  eventTime: (size) =>
    pipe(
      w.eventTime((click) => click.at),
      w.windowAll(w.tumbling(size)),
      ids(),
    ),
  fussy: () =>
    pipe(
      tap(({ id }) => {
        if (id === 'bad') throw new Error('A bad click');
      }),
      sections.visit(),
    ),
};

const clicks$ = new Subject();
const save$ = new Subject();

function run(operator) {
  const { app } = window;
  app.subscription = clicks$.pipe(operator).subscribe({
    next: (result) => app.results.push(result),
    error: (error) => (app.ending = `${error}`),
    complete: () => (app.ending = 'complete'),
  });
}

window.app = {
  ...stored,
  ...{ w, stores, clicks$, save$ },
  results: [],
  leads: false,
  click: (...ids) => ids.forEach((id) => clicks$.next({ id, at: Date.now() })),

  /** Settles once the store has loaded. */
  startOwn: (kind) =>
    new Promise((onRestore) =>
      run(w.checkpointed(sections.visit(), { store: stores[kind](), on: save$, onRestore })),
    ),

  startShared(section = 'visit', size = undefined) {
    run(acrossTabs(sections[section](size), { name: 'visit', onRestore: () => (window.app.leads = true) }));
  },
};
