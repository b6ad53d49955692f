// What each host leaves in a folder, and how a later run goes on from that. `w` has the exports of the main entry
// and of /node. Both halves give the results that they took. A case that has a fixture never changes.
import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, from, lastValueFrom, map, Subject, toArray } from 'rxjs';
import { SAVED, SAVES, summarize, visits } from '../visits.js';

const byId = (visit) => visit.id;
const byIndex = (_, index) => index;
const allOf = (results$) => lastValueFrom(results$.pipe(toArray()));
const checkpointIn = (folder) => join(folder, 'checkpoint');
const toLines = (some) => some.map((visit) => `${JSON.stringify(visit)}\n`).join('');
const linesOf = (path) => readFileSync(path, 'utf8').split('\n').slice(0, -1);

/** Long enough for a save to reach the disk. Only the recorder waits so. */
const settle = () => sleep(300);

/** A store of the user's own, which is given whole texts. */
const ownStore = (path) => ({
  load: () => (existsSync(path) ? readFileSync(path, 'utf8') : undefined),
  save: (text) => writeFileSync(path, text),
});

function checkpointedCases(w) {
  const section = (store, options, stages) => w.checkpointed(summarize(w, stages), { store, ...options });

  function running(storeAt, positionOf, stages) {
    return {
      async leave(folder) {
        const [visits$, on, results] = [new Subject(), new Subject(), []];
        const subscription = visits$
          .pipe(section(storeAt(checkpointIn(folder)), { on, positionOf }, stages))
          .subscribe((result) => results.push(result));
        for (const [index, end] of SAVES.entries()) {
          for (const visit of visits.slice(SAVES[index - 1], end)) visits$.next(visit);
          on.next();
          await settle();
        }
        subscription.unsubscribe();
        return results;
      },
      resume(folder) {
        const rest = positionOf ? visits : visits.slice(SAVED);
        return allOf(from(rest).pipe(section(storeAt(checkpointIn(folder)), { positionOf })));
      },
    };
  }

  function runTo(end, onEnd) {
    return (folder) => {
      const store = w.fileStore(checkpointIn(folder));
      return allOf(from(visits.slice(0, end)).pipe(section(store, { positionOf: byId, onEnd })));
    };
  }

  /** Breaks out of the loop after `most` results, so that the one in hand and the rest of its watermark's are saved. */
  function pull(most) {
    return async (folder) => {
      const options = { positionOf: byIndex, saveOnUnsubscribe: true };
      const results = [];
      for await (const result of w.iterate(visits, section(w.fileStore(checkpointIn(folder)), options))) {
        if (results.length === most) break;
        results.push(result);
      }
      return results;
    };
  }

  const finish = runTo(Infinity, 'finish');
  return {
    'checkpointed-running': running(w.fileStore, byId),
    'checkpointed-own-store': running(ownStore),
    'checkpointed-without-ids': running(w.fileStore, byIndex, { withIds: false }),
    'checkpointed-paused': { leave: runTo(SAVED, 'pause'), resume: finish },
    'checkpointed-finished': { leave: finish, resume: finish },
    'iterate-broken-off': { leave: pull(100), resume: pull(Infinity) },
    'iterate-finished': { leave: pull(Infinity), resume: pull(Infinity) },
  };
}

/** A job's results are all in its file, so its first half gives none. */
function jobCases(w) {
  const inputIn = (folder) => join(folder, 'visits.jsonl');
  const outputIn = (folder) => join(folder, 'summaries.txt');

  function start(folder, options, lookUp = (visits$) => visits$) {
    return w.runJob({
      sources: { lines: w.fileLines(inputIn(folder)) },
      pipeline: ({ lines }) =>
        lines.pipe(
          map((line) => JSON.parse(line)),
          lookUp,
          connect(summarize(w)),
        ),
      sink: w.fileSink(outputIn(folder), { encode: String }),
      store: w.fileStore(checkpointIn(folder)),
      ...options,
    });
  }

  async function finish(folder, lookUp) {
    appendFileSync(inputIn(folder), toLines(visits.slice(linesOf(inputIn(folder)).length)));
    await start(folder, {}, lookUp).done;
    return linesOf(outputIn(folder));
  }

  function runTo(end, onEnd) {
    return async (folder) => {
      writeFileSync(inputIn(folder), toLines(visits.slice(0, end)));
      await start(folder, { onEnd }).done;
      return [];
    };
  }

  /** What a kill leaves: a checkpoint with a call in flight, and an output file that has got further than that. */
  const killed = {
    async leave(folder) {
      let checkpoint;
      async function slowly(visit) {
        if (SAVES.includes(visit.id)) await settle();
        if (visit.id === SAVED) checkpoint = readFileSync(checkpointIn(folder));
        return visit;
      }
      writeFileSync(inputIn(folder), toLines(visits.slice(0, 560)));
      await start(folder, { every: 100, onEnd: 'pause' }, w.mapValuesAsync(slowly, { concurrency: 1 })).done;
      writeFileSync(checkpointIn(folder), checkpoint);
      return [];
    },
    resume: (folder) =>
      finish(
        folder,
        w.mapValuesAsync(async (visit) => visit, { concurrency: 1 }),
      ),
  };

  /** A source that is no file is counted, and goes on after the values that it has given. */
  const counted = (folder, source, options) =>
    start(folder, { sources: { source }, pipeline: ({ source }) => source.pipe(summarize(w)), ...options });
  const stopped = {
    async leave(folder) {
      async function* slowly() {
        for (const visit of visits) {
          if (SAVES.includes(visit.id)) await settle();
          if (visit.id === SAVED) void job.stop();
          yield visit;
        }
      }
      const job = counted(folder, slowly(), { every: 20 });
      await job.done;
      return [];
    },
    resume: (folder) => counted(folder, visits).done.then(() => linesOf(outputIn(folder))),
  };

  return {
    'job-killed': killed,
    'job-stopped': stopped,
    'job-paused': { leave: runTo(SAVED, 'pause'), resume: finish },
    'job-finished': { leave: runTo(Infinity, 'finish'), resume: finish },
  };
}

export const casesFor = (w) => new Map(Object.entries({ ...checkpointedCases(w), ...jobCases(w) }));
