// Turns rows into the shapes of an SVG, which each framework then draws in its own way.
import type { LiveRow, TimeWindow } from 'rxjs-windowing';

export const CANDLE_SECONDS = [5, 10, 30];

const SPAN = 5 * 60_000;
const PLOT = { width: 590, top: 10, bottom: 196 };
export const VIEW_BOX = '0 0 640 220';

export interface Bar {
  start: number;
  className: string;
  title: string;
  /** An SVG path. */
  shape: string;
}

export interface Chart {
  headline: string;
  bars: Bar[];
  levels: { y: number; label: string }[];
  times: { x: number; label: string }[];
}

interface Prices {
  first: number;
  high: number;
  low: number;
  last: number;
}

export const clockTime = (time: number) => new Date(time).toLocaleTimeString('en-GB');

export function candleChart(rows: readonly LiveRow<undefined, Prices>[]): Chart {
  const prices = rows.flatMap(({ value }) => [value.low, value.high]);
  const { box, ...axes } = axesOf(rows, Math.min(...prices), Math.max(...prices));
  const bars = rows.map(({ window, value: { first, high, low, last }, open }) => ({
    start: window.start,
    className: `${last >= first ? 'rising' : 'falling'}${open ? ' open' : ''}`,
    title: `${clockTime(window.start)} open ${first} high ${high} low ${low} close ${last}`,
    shape: box(window, first, last, 0.66) + box(window, low, high, 0),
  }));
  return { ...axes, bars, headline: rows.at(-1)?.value.last.toFixed(2) ?? '' };
}

export function countChart(rows: readonly LiveRow<undefined, number>[]): Chart {
  const counts = rows.map(({ value }) => value);
  const { box, ...axes } = axesOf(rows, 0, Math.max(4, ...counts));
  const bars = rows.map(({ window, value, open }) => ({
    start: window.start,
    className: open ? 'count open' : 'count',
    title: `${clockTime(window.start)} trades ${value}`,
    shape: box(window, 0, value, 0.66),
  }));
  return { ...axes, bars, headline: counts.reduce((sum, count) => sum + count, 0).toLocaleString('en') };
}

/** Scales for the five minutes up to the last row, and for round values around `low` and `high`. */
function axesOf(rows: readonly { window: TimeWindow }[], low: number, high: number) {
  const end = rows.at(-1)?.window.end ?? 0;
  const step = [1, 2, 5, 10, 20].find((size) => (high - low) / size <= 5) ?? 50;
  const floor = Math.floor(low / step) * step;
  const steps = Math.max(1, Math.ceil((high - floor) / step));
  const x = (time: number) => PLOT.width * (1 - (end - time) / SPAN);
  const y = (value: number) => PLOT.bottom - ((PLOT.bottom - PLOT.top) * (value - floor)) / (steps * step);

  /** A rectangle from one value to another, over the middle `share` of a window. */
  function box(window: TimeWindow, from: number, to: number, share: number): string {
    const width = (x(window.end) - x(window.start)) * share;
    const left = x((window.start + window.end) / 2) - width / 2;
    return `M${left} ${y(Math.max(from, to))}h${width}V${y(Math.min(from, to))}h${-width}Z`;
  }

  if (rows.length === 0) return { box, levels: [], times: [] };
  const levels = Array.from({ length: steps + 1 }, (_, i) => floor + i * step);
  const minutes = Array.from({ length: 5 }, (_, i) => (Math.floor(end / 60_000) - i) * 60_000);
  return {
    box,
    levels: levels.map((value) => ({ y: y(value), label: `${value}` })),
    times: minutes
      .map((time) => ({ x: x(time), label: clockTime(time).slice(0, 5) }))
      .filter(({ x }) => x > 16),
  };
}
