// What a batch query gives over a table of rows `{ key, value, time }`. It uses nothing of the package.

const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);
const ascending = (numbers) => [...numbers].sort((a, b) => a - b);
const digest = (numbers) => numbers.reduce((hash, number) => (hash * 31 + number + 1) % 1009, 0);

/** Each gives a number for a window's values, as its namesake in `chains.js` must. */
export const FUNCTIONS = {
  count: (values) => values.length,
  sum: total,
  spread: (values) => Math.max(...values) * 7 - Math.min(...values),
  top: (values) => digest(ascending(values).reverse().slice(0, 2)),
  holistic: (values) => new Set(values).size * 100 + Math.min(...values),
  list: (values) => digest(ascending(values)),
  fold: (values) => digest(ascending(values)),
  reduce: total,
  instance: total,
};

export const KEYS = {
  all: () => 'all',
  same: ({ key }) => key,
  // A correction moves its result to another key.
  parity: ({ value }) => `${value % 2}`,
};

export const FILTERS = { any: () => true, small: (value) => value < 3, odd: (value) => value % 2 === 1 };

function windowsOf({ kind, size, step }, times, gaps) {
  if (kind === 'global') return [[-Infinity, Infinity]];
  if (kind === 'trailing') return [...new Set(times)].map((time) => [time - size + 1, time + 1]);
  const windows = [];
  if (kind === 'session') {
    for (const i of times.map((_, i) => i).sort((a, b) => times[a] - times[b])) {
      const last = windows.at(-1);
      if (last && times[i] <= last[1]) last[1] = Math.max(last[1], times[i] + gaps[i]);
      else windows.push([times[i], times[i] + gaps[i]]);
    }
    return windows;
  }
  const slide = kind === 'sliding' ? step : size;
  for (
    let start = Math.floor((Math.min(...times) - size) / slide) * slide;
    start <= Math.max(...times);
    start += slide
  ) {
    if (kind !== 'cumulating') windows.push([start, start + size]);
    else for (let length = step; length <= size; length += step) windows.push([start, start + length]);
  }
  return windows;
}

export const gapOf = ({ size, step }, value) => (step && value % 2 ? size + step : size);

/** The rows that the operators before a stage make of the last stage's. */
export function between(rows, { filter, copies }) {
  const kept = rows.filter(({ value }) => FILTERS[filter](value));
  return copies ? kept.flatMap((row) => Array(row.value % 3).fill(row)) : kept;
}

export function query(rows, { key, window, fn }, moreTimes = []) {
  return [...new Set(rows.map(KEYS[key]))].flatMap((own) => {
    const ofKey = rows.filter((row) => KEYS[key](row) === own);
    const times = ofKey.map(({ time }) => time);
    return windowsOf(
      window,
      [...times, ...moreTimes],
      ofKey.map(({ value }) => gapOf(window, value)),
    ).flatMap(([start, end]) => {
      const values = ofKey.filter(({ time }) => start <= time && time < end).map(({ value }) => value);
      return values.length ? [{ key: own, start, end, time: end - 1, value: FUNCTIONS[fn](values) }] : [];
    });
  });
}

/** A view shows each key's windows up to the first that holds `now`. A trailing one ends just then. */
export function viewAt(now, rows, stage) {
  const all = query(rows, stage, stage.window.kind === 'trailing' ? [now] : []).sort((a, b) => a.end - b.end);
  const holdsNow = ({ start, end }) => start <= now && now < end;
  return all.filter(
    (row) => row.end <= now || row === all.find((other) => other.key === row.key && holdsNow(other)),
  );
}

/** Keeps a table of results, as the manual's `upsert` does. */
export function tableOf(results) {
  const table = new Map();
  const idOf = (key, { start, end }) => `${key} ${start} ${end}`;
  for (const { key, window, value, replaces, time = window.end - 1 } of results) {
    table.set(idOf(key, window), { key, ...window, time, value });
    for (const old of replaces) table.delete(idOf(key, old));
  }
  return [...table.values()];
}

export const lines = (rows) =>
  rows.map(({ key, start, end, value }) => `${key} [${start},${end}) = ${value}`).sort();
