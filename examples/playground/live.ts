import { combineLatest, fromEvent, map, type Observable } from 'rxjs';
import {
  aggregateWindow,
  batch,
  checkpointed,
  countOf,
  dedupe,
  liveView,
  session,
  topK,
  trailing,
  values,
  windowAll,
} from 'rxjs-windowing';
import { webStorageStore } from 'rxjs-windowing/browser';
import { byId, element } from './dom';

const ROWS = 5;
const KEEP = '10m';
const ON_THE_CLOCK = { time: 'processing' } as const;

const clockTime = (time: number) => new Date(time).toLocaleTimeString('en-GB');
const clicks = (count: number) => `${count} ${count === 1 ? 'click' : 'clicks'}`;

/** The count falls again in a silence. */
function recentCount(clicks$: Observable<number>, id: string): Observable<number> {
  return clicks$.pipe(
    windowAll(trailing('3s', ON_THE_CLOCK), { id }),
    aggregateWindow(countOf()),
    liveView(),
    map(({ current }) => current[0]?.value ?? 0),
  );
}

/** Runs of clicks with less than `gap` between them, the newest first. */
function runsOf(clicks$: Observable<number>, gap: number) {
  return clicks$.pipe(
    windowAll(session(gap, ON_THE_CLOCK)),
    aggregateWindow(countOf()),
    liveView({ keep: KEEP }),
    map(({ rows }) => rows.toReversed()),
  );
}

/** The lines of each list on the page, by its id. All that they show is in the checkpoint. */
function listsOf(clicks$: Observable<number>): Observable<Record<string, string[]>> {
  const single$ = clicks$.pipe(dedupe(() => 'click', 500));
  return combineLatest({
    recent: combineLatest([recentCount(clicks$, 'all'), recentCount(single$, 'single')]).pipe(
      map(([all, single]) => [clicks(all), `${single} without quick repeats`]),
    ),
    sessions: runsOf(clicks$, 5000).pipe(
      map((runs) =>
        runs.map(
          ({ window, value, open }) =>
            `${clockTime(window.start)} ${clicks(value)}, ${open ? 'open' : 'closed'}`,
        ),
      ),
    ),
    rage: runsOf(clicks$, 500).pipe(
      map((runs) =>
        runs
          .filter(({ value }) => value >= 3)
          .map(({ window, value }) => `${clockTime(window.start)} ${clicks(value)}`),
      ),
    ),
    batches: clicks$.pipe(
      windowAll(batch({ size: 5, wait: '4s' })),
      values(),
      map(({ value }) => ({ began: value[0], size: value.length })),
      // A view takes no trigger, so a second stage keeps the latest batches for it.
      windowAll(trailing(KEEP, ON_THE_CLOCK)),
      aggregateWindow(topK(ROWS, ({ began }) => began)),
      liveView(),
      map(
        ({ current }) =>
          current[0]?.value.map(({ began, size }) => `${clockTime(began)} ${clicks(size)}`) ?? [],
      ),
    ),
  });
}

function show(lists: Record<string, string[]>): void {
  for (const [id, lines] of Object.entries(lists)) {
    byId(id).replaceChildren(...lines.slice(0, ROWS).map((line) => element('li', {}, line)));
  }
}

export function watchClicks(): void {
  const report = (error: unknown) => (byId('live-problem').textContent = (error as Error).message);
  try {
    const store = webStorageStore(sessionStorage, 'playground-clicks');
    fromEvent(byId('pad'), 'click')
      .pipe(
        map(() => Date.now()),
        checkpointed(listsOf, {
          store,
          onMismatch: 'discard',
          onError: report,
        }),
      )
      .subscribe({
        next: show,
        error(error) {
          // The clicks are not worth keeping, so the next load starts afresh.
          report(error);
          store.clear();
        },
      });
  } catch (error) {
    report(error);
  }
}
