// Turns rows into the shapes of an SVG, which each framework then draws in its own way.
// Across, places are percentages, so that a chart fits any width and its labels keep their size. Down, they are pixels.
import type { LiveRow, TimeWindow } from 'rxjs-windowing';

export const CANDLE_SECONDS = [5, 10, 30];

export const HEIGHT = 180;
export const VIEW_BOX = `0 0 100 ${HEIGHT}`;

export interface Bar {
  start: number;
  className: string;
  time: string;
  figures: string;
  /** SVG paths: the bar, and the column that it stands in. */
  shape: string;
  column: string;
}

export interface Chart {
  headline: string;
  /** What to say in place of bars, if there is none to see. */
  message?: string;
  bars: Bar[];
  levels: { y: number; label: string }[];
  times: { x: string; label: string }[];
}

type Prices = Record<'first' | 'high' | 'low' | 'last', number>;

const hasTrades = (prices: Partial<Prices>): prices is Prices => prices.first !== undefined;

export const clockTime = (time: number) => new Date(time).toLocaleTimeString('en-GB');

export function candleChart(rows: readonly LiveRow<undefined, Partial<Prices>>[]): Chart {
  const traded = rows.map(({ value }) => value).filter(hasTrades);
  const prices = traded.flatMap(({ low, high }) => [low, high]);
  const { box, slot, ...axes } = axesOf(rows, prices);
  const bars = rows.map(({ window, value, open }): Bar => {
    if (!hasTrades(value)) return { ...slot(window, 'no trades'), className: '', shape: '' };
    const { first, high, low, last } = value;
    const figures = Object.entries({ open: first, high, low, close: last });
    return {
      ...slot(window, figures.map(([name, price]) => `${name} ${price.toFixed(2)}`).join(' ')),
      className: `${last >= first ? 'rising' : 'falling'}${open ? ' open' : ''}`,
      shape: box(window, first, last, 0.66) + box(window, low, high, 0),
    };
  });
  const message = traded.length ? undefined : 'ACME has not been traded in the last five minutes.';
  return { ...axes, bars, message, headline: traded.at(-1)?.last.toFixed(2) ?? '' };
}

export function countChart(rows: readonly LiveRow<undefined, number>[]): Chart {
  const counts = rows.map(({ value }) => value);
  const total = counts.reduce((sum, count) => sum + count, 0);
  const { box, slot, ...axes } = axesOf(rows, total ? [0, 4, ...counts] : []);
  const bars = rows.map(({ window, value, open }) => ({
    ...slot(window, `trades ${value}`),
    className: open ? 'count open' : 'count',
    shape: value ? box(window, 0, value, 0.66) : '',
  }));
  const message = total ? undefined : 'Nothing has been traded in the last five minutes.';
  return { ...axes, bars, message, headline: total.toLocaleString('en') };
}

/** The index of the bar that starts at `start`, or else of the latest. */
export function indexOfBar({ bars }: Chart, start: number | undefined): number {
  const index = bars.findIndex((bar) => bar.start === start);
  return index < 0 ? bars.length - 1 : index;
}

/** What to remember of a choice of bar. The latest is remembered as none, so that the choice moves on with time. */
export const startOfBar = ({ bars }: Chart, index: number) => bars.slice(0, -1)[index]?.start;

export function indexUnder({ bars }: Chart, { offsetX, target }: PointerEvent): number {
  return Math.floor((bars.length * offsetX) / (target as Element).clientWidth);
}

/** Scales for the rows' time, and for round numbers around `values`. */
function axesOf(rows: readonly { window: TimeWindow }[], values: number[]) {
  const [start, end] = [rows[0]?.window.start, rows.at(-1)?.window.end ?? 0];
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const step = [1, 2, 5, 10, 20].find((size) => (high - low) / size <= 5) ?? 50;
  const floor = Math.floor(low / step) * step;
  const steps = Math.max(1, Math.ceil((high - floor) / step));
  const x = (time: number) => (100 * (time - start)) / (end - start);
  const y = (value: number) => HEIGHT * (1 - (value - floor) / (steps * step));

  /** A rectangle from one value to another, over the middle `share` of a window. */
  function box(window: TimeWindow, from: number, to: number, share: number): string {
    const width = (x(window.end) - x(window.start)) * share;
    const left = x((window.start + window.end) / 2) - width / 2;
    return `M${left} ${y(Math.max(from, to))}h${width}V${y(Math.min(from, to))}h${-width}Z`;
  }

  const slot = (window: TimeWindow, figures: string) => ({
    start: window.start,
    time: clockTime(window.start),
    figures,
    column: `M${x(window.start)} 0H${x(window.end)}V${HEIGHT}H${x(window.start)}Z`,
  });

  const levels = values.length ? Array.from({ length: steps + 1 }, (_, i) => floor + i * step) : [];
  const minutes = Array.from({ length: 6 }, (_, i) => (Math.floor(end / 60_000) - i) * 60_000);
  return {
    box,
    slot,
    levels: levels.map((value) => ({ y: y(value), label: `${value}` })),
    times: minutes
      .filter((time) => x(time) > 5)
      .map((time) => ({ x: `${x(time)}%`, label: clockTime(time).slice(0, 5) })),
  };
}
