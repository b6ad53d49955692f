// The jobs behind fixtures/kafka. A case that has a fixture never changes.
import { merge } from 'rxjs';
import { allSummaries, SAVES, summarize, visits } from '../visits.js';

/** 3 kB in UTF-8, so that a few hundred fill several records, which end in the middle of characters. */
const noteOf = (id) => `${id}`.padEnd(1000, '千');
const NOTES_WINDOW = 400;

/** Adds a stage that keeps a long note for each visit, and tells how many came out whole. */
function withNotes(w) {
  const isWhole = (note) => note === noteOf(parseInt(note));
  return (visits$) =>
    merge(
      summarize(w)(visits$),
      visits$.pipe(
        w.eventTime((visit) => visit.id),
        w.mapValues((visit) => noteOf(visit.id)),
        w.windowAll(w.tumbling(NOTES_WINDOW), { id: 'notes' }),
        w.mapValues(({ value }) => `notes ${value.filter(isWhole).length}`),
        w.values(),
      ),
    );
}

/** The release commits once at each count of visits in `commits`. `before` is its pipeline, if that was another. */
export function casesFor(w) {
  const small = { pipeline: summarize(w), expected: allSummaries() };
  const large = { pipeline: withNotes(w), expected: [...allSummaries(), 'notes 400', 'notes 200'].sort() };
  return new Map([
    ['whole', { ...small, commits: SAVES.slice(-1) }],
    ['changes', { ...small, commits: SAVES }],
    ['without-ids', { ...small, commits: SAVES, before: summarize(w, { withIds: false }) }],
    ['chunks', { ...large, commits: [380, 385] }],
    // The first window of notes fires, so the next snapshot deletes chunks.
    ['fewer-chunks', { ...large, commits: [380, 410, 450] }],
  ]);
}

/** The last visit closes the windows of all the others. */
export const messages = [...visits, { ...visits[0], id: 5000, at: 5000 }].map((visit) => ({
  value: JSON.stringify(visit),
}));
