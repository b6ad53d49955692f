import type { TimeWindow, WindowResult } from '../../src/model/window';
import { effectsToDraw, type Drawn, type Result } from '../chain';
import { commandsOf, isEcho, notationOf } from '../narration';
import type { Notation } from '../notation';
import type { Command } from '../script';
import type { Transcript } from '../transcript';
import { Sent } from './members';

export interface Dot {
  readonly time: number;
  readonly name: string;
  readonly row: number;
}

export interface Box {
  readonly window: TimeWindow;
  readonly timing: WindowResult<unknown, unknown>['timing'] | 'unknown';
  /** Whether it went to another stage, and not out. */
  readonly isPassedOn?: boolean;
  /** The script's elements that the result lists. */
  readonly members: Dot[];
  /** The rows of the results that it replaces. */
  readonly replaces: number[];
}

/** A row of a diagram. Rows go down in arrival order, and time goes across. */
export interface Row {
  readonly step: number;
  /** The step's token, on its first row. */
  token: string;
  text: string;
  /** How far time has come when the row is over: the watermark, or else the clock. */
  progress: number;
  dot?: Dot;
  tooLate?: boolean;
  box?: Box;
}

export interface Layout {
  readonly rows: Row[];
  readonly from: number;
  readonly to: number;
  readonly ticks: number[];
  readonly onClock: boolean;
  readonly notation: Notation;
}

/** A step to draw. Without a command, only its effects are known. */
export interface Entry {
  readonly step: number;
  readonly token: string;
  readonly command?: Command;
  readonly effects: Drawn[];
}

const TIMING = { early: 'early', onTime: 'on time', late: 'late' };

/** Whether a window has an end, which the axis does not reach. */
export const runsOff = ({ window }: Box, { to }: Pick<Layout, 'to'>) =>
  window.end > to && window.end < Infinity;

export function layOutTranscript(transcript: Transcript): Layout {
  const commands = commandsOf(transcript);
  const entries = transcript.map((entry, step) => ({
    step,
    token: entry.token,
    command: commands[step],
    effects: effectsToDraw(entry),
  }));
  return layOut(entries, notationOf(transcript));
}

/**
 * A watermark covers its own millisecond, so W9 is drawn where [0,10) ends, from the first result that it causes.
 * With `exactWatermark` it is drawn at 9, from the row that names it.
 */
export function layOut(entries: Entry[], notation: Notation, { exactWatermark = false } = {}): Layout {
  const commands = entries.flatMap(({ command }) => command ?? []);
  const onClock =
    commands.some(({ kind }) => kind === 'clock') &&
    commands.every((command) => command.kind !== 'element' || command.timestamp === undefined);
  const rows: Row[] = [];
  const sent = new Sent<Dot>(notation);
  const lastRowOf = new Map<string, number>();
  const rowOf = new Map<Result | undefined, number>();
  let clock = 0;
  let progress = onClock ? 0 : -Infinity;

  function boxOf(result: Drawn & Result): Box {
    const { key, window, value, timing, replaces, supersedes, isPassedOn, isMapped } = result;
    const idOf = ({ start, end }: TimeWindow) => `${start} ${end} ${!isPassedOn} ${notation.value(key)}`;
    const replaced = [rowOf.get(supersedes), ...replaces.map((old) => lastRowOf.get(idOf(old)))];
    rowOf.set(result, rows.length);
    lastRowOf.set(idOf(window), rows.length);
    return {
      window,
      timing: isMapped ? 'unknown' : timing,
      isPassedOn,
      members: sent.listedIn(value, window).sort((a, b) => a.row - b.row),
      replaces: [...new Set(replaced)].filter((row) => row !== undefined),
    };
  }

  for (const { step, token, command, effects } of entries) {
    if (command?.kind === 'watermark' && !onClock) progress = Math.max(progress, command.timestamp);
    const first: Row = { step, token, text: '', progress };
    rows.push(first);
    if (command?.kind === 'element' && (onClock || command.timestamp !== undefined)) {
      first.dot = { time: command.timestamp ?? clock, name: command.name, row: rows.length - 1 };
      sent.add(command.value, first.dot);
    }
    // A watermark that the step caused comes last, but it is what made the windows fire.
    for (const effect of effects)
      if (effect.kind === 'watermark' && !onClock) progress = Math.max(progress, effect.timestamp);
    if (!first.dot || exactWatermark) first.progress = progress;

    for (const effect of effects) {
      if (command && isEcho(effect, command)) continue;
      if (onClock) progress = effect.clock ?? progress;
      const at = effect.clock === undefined ? '' : ` at ${notation.time(effect.clock)}`;
      if (effect.kind === 'late' && first.dot?.time === effect.timestamp && !first.text) {
        Object.assign(first, { tooLate: true, text: 'too late for any window' });
        continue;
      }
      const drawn = effect.kind === 'result' || effect.kind === 'element' || effect.kind === 'late';
      const last = effect.kind === 'watermark' && first.dot ? first : rows[rows.length - 1];
      if (!drawn && !last.box) {
        last.text = [last.text, notation.effect(effect) + at].filter(Boolean).join('; ');
        rows[rows.length - 1].progress = progress;
        continue;
      }
      const reuse = last === first && !first.dot && !first.text;
      if (reuse) rows.pop();
      const row: Row = { step, token: reuse ? token : '', text: notation.effect(effect) + at, progress };
      if (effect.kind === 'result') {
        row.box = boxOf(effect);
        row.text = textOf(effect, at, notation);
      } else if (drawn) {
        row.dot = { time: effect.timestamp, name: '', row: rows.length };
        row.tooLate = effect.kind === 'late';
      }
      rows.push(row);
    }
    if (command?.kind === 'clock') clock += command.by;
    if (onClock) progress = clock;
    if (onClock && !effects.length) first.progress = clock;
  }
  if (!onClock && !exactWatermark) for (const row of rows) row.progress++;
  return { rows, onClock, notation, ...axisOf(rows, notation.units) };
}

function textOf(result: Drawn & Result, at: string, notation: Notation): string {
  const { key, timing, replaces, supersedes, isPassedOn, isMapped } = result;
  const replaced = [
    ...(supersedes ? [`the ${notation.value(supersedes.value, key)}`] : []),
    ...replaces.map((window) => notation.window(window)),
  ].join(' ');
  const head = `${notation.resultHead(result)}${isMapped ? '' : ` ${TIMING[timing]}`}${at}`;
  if (replaced) return `${head}, replaces ${replaced}${isPassedOn ? ' in the next stage' : ''}`;
  return isPassedOn ? `${head}, to the next stage` : head;
}

const marksOf = (rows: Row[]) =>
  rows
    .flatMap(({ dot, box }) => [dot?.time, box?.window.start, box?.window.end])
    .filter(Number.isFinite) as number[];

/** In a chain, the last stage's windows run off the edge if they would squeeze the earlier ones, as an hour does minutes. */
function marksToShow(rows: Row[]): number[] {
  if (!rows.some(({ box }) => box?.isPassedOn)) return marksOf(rows);
  const [least, most] = boundsOf(marksOf(rows.filter(({ box }) => !box || box.isPassedOn)));
  const reach = 2 * (most - least);
  return marksOf(rows).filter((time) => time >= least - reach && time <= most + reach);
}

function axisOf(rows: Row[], units: boolean): Pick<Layout, 'from' | 'to' | 'ticks'> {
  const marks = marksToShow(rows);
  const progress = rows.map((row) => row.progress).filter(Number.isFinite);
  const [least, most] = boundsOf(marks.length ? marks : progress);
  // A watermark far from everything else runs off the edge, so that it does not squeeze the rest.
  const near = progress.filter((time) => time >= least - (most - least) && time <= most + (most - least));
  const [low, high] = boundsOf([least, most, ...near]);
  const step = tickStep((high - low) / 7, units);
  const from = Math.floor(low / step) * step;
  const to = Math.max(Math.ceil(high / step) * step, from + step);
  const length = Math.round((to - from) / step) + 1;
  return { from, to, ticks: Array.from({ length }, (_, i) => from + i * step) };
}

function boundsOf(times: number[]): [number, number] {
  if (!times.length) return [0, 10];
  return [times.reduce((a, b) => Math.min(a, b)), times.reduce((a, b) => Math.max(a, b))];
}

const CLOCK_STEPS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 10_800, 21_600, 43_200].map(
  (s) => s * 1000,
);

function tickStep(least: number, units: boolean): number {
  const onDial = units && least > 500 && CLOCK_STEPS.find((step) => step >= least);
  if (onDial) return onDial;
  const base = units && least > 500 ? 86_400_000 : 1;
  const power = base * 10 ** Math.max(0, Math.floor(Math.log10(least / base)));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least)!;
}
