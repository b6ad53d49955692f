import fc from 'fast-check';
import { sessionsInOrder } from '../assigners/session-oracle.js';
import { anyGrid } from '../stages.js';
import { int } from '../support.js';

const anyTime = fc.constantFrom('event', 'processing');

export const text = ({ key, window, value, open }) =>
  `${key} [${window.start},${window.end}) ${value} ${open}`;
export const shown = ({ rows, current }) => ({
  rows: rows.map(text).sort(),
  current: current.map(text).sort(),
});

export const anyKind = fc.oneof(
  { weight: 3, arbitrary: anyGrid().map((code) => ({ code })) },
  fc
    .tuple(int(1, 9), anyTime)
    .map(([size, time]) => ({ code: `trailing(${size}, { time: '${time}' })`, size })),
  fc.tuple(int(1, 9), anyTime).map(([gap, time]) => ({ code: `session(${gap}, { time: '${time}' })`, gap })),
  fc.tuple(int(1, 9), int(1, 20), anyTime).map(([gap, cap, time]) => ({
    code: `session(${gap}, { maxDuration: ${cap}, time: '${time}' })`,
    gap,
    cap,
  })),
);

/** The view by its definition, from the elements alone. */
export function bruteForce({ kind, assigner, elements, now, endedThrough, keep, listed }) {
  const rows = [];
  const current = [];
  for (const key of now === -Infinity ? [] : 'xyz') {
    const own = elements.filter((element) => element.key === key);
    const sumIn = ({ start, end }) => {
      const inside = own.filter(({ time }) => start <= time && time < end);
      return inside.length ? inside.reduce((sum, { value }) => sum + value, 0) : undefined;
    };
    let windows;
    if (kind.gap) windows = sessionsInOrder(own, { ...kind, touchMerges: assigner.time === 'event' });
    else windows = own.flatMap(({ time }) => assigner.assignWindows(0, time));
    if (kind.size) windows.push({ start: now - kind.size + 1, end: now + 1, isPresent: true });
    const fills = listed?.includes(key);
    for (let time = now - keep; fills && time <= now; time++) {
      windows.push(...assigner.assignWindows(0, time).map((window) => ({ ...window, isFiller: true })));
    }
    const found = new Map();
    for (const window of windows.sort((a, b) => a.end - b.end)) {
      const value = sumIn(window) ?? (window.isFiller ? 0 : undefined);
      const open = !!window.isPresent || window.end - 1 > endedThrough;
      if (value !== undefined && (open || now - window.end < keep))
        found.set(window.end, { key, window, value, open });
    }
    const present = [...found.values()].find(({ window }) => window.start <= now && now < window.end);
    rows.push(...[...found.values()].filter((row) => row === present || row.window.end <= now));
    if (present) current.push(present);
  }
  return { rows: rows.map(text).sort(), current: current.map(text).sort() };
}
