import { fromEvent, map, merge, type Observable } from 'rxjs';
import {
  afterWatermark,
  aggregateWindow,
  batch,
  checkpointed,
  countOf,
  countTrigger,
  filterValues,
  session,
  trailing,
  values,
  windowAll,
  withTrigger,
} from 'rxjs-windowing';
import { pageHidden, webStorageStore } from 'rxjs-windowing/browser';
import { byId, element } from './dom';

const LISTS = ['sessions', 'rage', 'batches'] as const;
const ROWS = 5;
const SHOWN = 'playground-rows';

/** A row with the id of an earlier one takes its place. */
interface Row {
  list: (typeof LISTS)[number];
  id: number;
  text: string;
}

const clockTime = (time: number) => new Date(time).toLocaleTimeString('en-GB');
const clicks = (count: number) => `${count} ${count === 1 ? 'click' : 'clicks'}`;

function rowsOf(clicks$: Observable<number>): Observable<Row> {
  const sessions$ = clicks$.pipe(
    windowAll(session('5s', { time: 'processing' })),
    withTrigger(afterWatermark({ early: countTrigger(1) })),
    aggregateWindow(countOf()),
    values(),
    map(({ window, value, timing }): Row => {
      const text = `${clockTime(window.start)} ${clicks(value)}, ${timing === 'early' ? 'open' : 'closed'}`;
      return { list: 'sessions', id: window.start, text };
    }),
  );
  const rage$ = clicks$.pipe(
    windowAll(trailing('1s', { time: 'processing' })),
    aggregateWindow(countOf()),
    filterValues(({ value }) => value >= 3),
    values(),
    map(({ window, value }): Row => ({
      list: 'rage',
      id: Math.floor(window.end / 1000),
      text: `${clockTime(window.end)} ${clicks(value)}`,
    })),
  );
  const batches$ = clicks$.pipe(
    windowAll(batch({ size: 5, wait: '4s' })),
    values(),
    map(({ value }): Row => ({
      list: 'batches',
      id: value[0],
      text: `${clockTime(value[0])} ${clicks(value.length)}`,
    })),
  );
  return merge(sessions$, rage$, batches$);
}

export function watchClicks(): void {
  const report = (error: unknown) => (byId('live-problem').textContent = (error as Error).message);
  try {
    const store = webStorageStore(sessionStorage, 'playground-clicks');
    let rows = JSON.parse(sessionStorage.getItem(SHOWN) ?? '[]') as Row[];
    show(rows);
    fromEvent(byId('pad'), 'click')
      .pipe(
        map(() => Date.now()),
        checkpointed(rowsOf, { store, every: '1s', on: pageHidden(), onError: report }),
      )
      .subscribe({
        next(row) {
          const all = [row, ...rows.filter(({ list, id }) => list !== row.list || id !== row.id)];
          rows = LISTS.flatMap((name) => all.filter(({ list }) => list === name).slice(0, ROWS));
          show(rows);
          sessionStorage.setItem(SHOWN, JSON.stringify(rows));
        },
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

function show(rows: Row[]): void {
  for (const name of LISTS) {
    byId(name).replaceChildren(
      ...rows.filter(({ list }) => list === name).map(({ text }) => element('li', {}, text)),
    );
  }
}
