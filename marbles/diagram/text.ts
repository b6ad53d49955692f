import type { Notation } from '../notation';
import type { Effect, Transcript } from '../transcript';
import { layOut, layOutTranscript, runsOff, type Layout, type Row } from './layout';

const WIDTH = 48;
const FILL = { early: '-', onTime: '=', late: '~', unknown: '=' };

/**
 * Draws a transcript as text: event time across, arrival down. `o` is an element and `x` one that came too late,
 * dots run up to the watermark, and a window is `[--)` when early, `[==)` on time and `[~~)` late.
 */
export function toTextDiagram(transcript: Transcript): string {
  return drawText(transcript, new Set());
}

export function drawText(transcript: Transcript, marked: ReadonlySet<number>): string {
  return paint(layOutTranscript(transcript), marked);
}

export function drawFrames(
  frames: { frame: number; effects: Effect[] }[],
  notation: Notation,
  marked: ReadonlySet<number>,
): string {
  const entries = frames.map(({ frame, effects }) => ({ step: frame, token: `frame ${frame}`, effects }));
  return paint(layOut(entries, notation), marked);
}

function paint({ rows, from, to, ticks, notation }: Layout, marked: ReadonlySet<number>): string {
  const columnOf = (time: number) =>
    Math.round(Math.min(Math.max((time - from) / (to - from), 0), 1) * WIDTH);
  const gutter = rows.reduce((width, { token }) => Math.max(width, token.length), 0);

  function plot({ progress, dot, box, tooLate }: Row): string {
    const cells = Array<string>(WIDTH + 1).fill(' ');
    if (progress >= from)
      cells.fill('.', 0, columnOf(progress))[columnOf(progress)] = progress > to ? '.' : '|';
    if (box) {
      const start = Math.min(columnOf(box.window.start), WIDTH - 1);
      const end = Math.max(columnOf(box.window.end), start + 1);
      cells.fill(FILL[box.timing], start, end);
      cells[start] = '[';
      cells[end] = runsOff(box, { to }) ? '>' : ')';
    }
    if (dot) cells[columnOf(dot.time)] = tooLate ? 'x' : 'o';
    return cells.join('');
  }

  let axis = '';
  for (const tick of ticks)
    if (!axis || axis.length < columnOf(tick)) axis = axis.padEnd(columnOf(tick)) + notation.time(tick);
  const margin = (step?: number) => (marked.size ? (marked.has(step!) ? '> ' : '  ') : '');
  return [
    `${margin()}${' '.repeat(gutter)}  ${axis}`,
    ...rows.map((row) =>
      `${margin(row.step)}${row.token.padEnd(gutter)}  ${plot(row)}  ${row.text}`.trimEnd(),
    ),
  ].join('\n');
}
