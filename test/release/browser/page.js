// What a release leaves in a browser, and how a later page goes on from that. A case that has a fixture never changes.
import { from, lastValueFrom, merge, NEVER, Subject, toArray } from 'rxjs';
import * as w from 'rxjs-windowing';
import { indexedDbStore, pageHidden, sendInBatches, webStorageStore } from 'rxjs-windowing/browser';
import { stored } from '../../browser/page/database.js';
import { SAVED, SAVES, summarize, visits } from '../visits.js';

/** Long enough for a save or a send to end. Only the recorder waits so. */
const settle = () => new Promise((resolve) => setTimeout(resolve, 300));
const positionOf = (visit) => visit.id;

/** With `saves` that stop short, the last visits are saved only when the page goes. */
function checkpointCase(newStore, { saves = SAVES, withIds = true } = {}) {
  return {
    async leave() {
      const [visits$, save$, results] = [new Subject(), new Subject(), []];
      const options = { store: newStore(), on: merge(save$, pageHidden()), positionOf };
      visits$
        .pipe(w.checkpointed(summarize(w, { withIds }), options))
        .subscribe((line) => results.push(line));
      for (const visit of visits.slice(0, SAVED)) {
        visits$.next(visit);
        if (!saves.includes(visit.id + 1)) continue;
        save$.next();
        await settle();
      }
      await settle();
      return results;
    },
    /** Nothing is replayed, so that a checkpoint which is behind cannot pass. */
    resume() {
      const section = w.checkpointed(summarize(w), { store: newStore(), positionOf });
      return lastValueFrom(from(visits.slice(SAVED)).pipe(section, toArray()));
    },
  };
}

const inIndexedDb = () => indexedDbStore('visits');

/** A store that is wrapped, as to encrypt, is given whole texts. */
function wrapped() {
  const store = inIndexedDb();
  return { load: () => store.load(), save: (text) => store.save(text) };
}

const QUEUE = { name: 'analytics', size: 10, wait: '1h' };

/** One batch is sent and half removed, two have failed, and one still grows. Both halves give the batches as sent. */
const queue = {
  async leave() {
    const [events$, attempts] = [new Subject(), new Map()];
    async function send(events, { id }) {
      attempts.set(id, { id, events });
      if (events[0].id > 0) throw new Error('Offline');
    }
    // As if the tab were killed in the middle of a removal.
    Storage.prototype.removeItem = () => {};
    events$.pipe(sendInBatches(send, QUEUE)).subscribe();
    for (const visit of visits.slice(0, 35)) events$.next(visit);
    await settle();
    return [...attempts.values()];
  },
  resume() {
    window.sent = [];
    const send = async (events, { id }) => void window.sent.push({ id, events });
    NEVER.pipe(sendInBatches(send, QUEUE)).subscribe();
  },
};

window.cases = {
  'indexed-db': checkpointCase(inIndexedDb),
  'indexed-db-wrapped': checkpointCase(wrapped),
  'indexed-db-without-ids': checkpointCase(inIndexedDb, { withIds: false }),
  'closing-with-changes': checkpointCase(inIndexedDb, { saves: SAVES.slice(0, -1) }),
  'closing-first-save': checkpointCase(inIndexedDb, { saves: [] }),
  'local-storage': checkpointCase(() => webStorageStore(localStorage, 'visits')),
  'session-storage': checkpointCase(() => webStorageStore(sessionStorage, 'visits')),
  queue,
};

window.stored = stored;
