import type { Layout, Row } from './layout';

export const TOP = 50;
export const ROW = 28;
export const LINE = 16;
/** Where a text starts that is below its row. */
export const INDENT = 24;
/** The width of a character of the monospace font. */
export const CHAR = 7.3;

const MAX_TOKEN = 24;
const MAX_TEXT = 64;
const NARROW_TOKEN = 14;
const LEAST_PLOT = 260;
const MAX_LINES = 5;

/** The width of the time axis, or else that of the whole drawing, in pixels. */
export type Size = { plotWidth: number } | { width: number };

/** How an SVG shares its width among the tokens, the time axis and the rows' texts. */
export interface Frame {
  readonly width: number;
  readonly left: number;
  readonly plotWidth: number;
  /** Whether a row's text goes below it, for lack of room beside it. */
  readonly textBelow: boolean;
  /** A token that is too long for one line has its key, its name and its time on several. */
  linesOfToken(token: string): string[];
  linesOf(text: string): string[];
}

const shorten = (text: string, most: number) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

function widthOf(rows: Row[], part: 'token' | 'text', least: number, most: number): number {
  const longest = rows.reduce((length, row) => Math.max(length, row[part].length), least);
  return Math.ceil(Math.min(longest, most) * CHAR);
}

export function frameFor(layout: Layout, size: Size): Frame {
  const left = widthOf(layout.rows, 'token', 9, MAX_TOKEN) + 36;
  const right = widthOf(layout.rows, 'text', 12, MAX_TEXT) + 36;
  const plotWidth = 'width' in size ? size.width - left - right : size.plotWidth;
  if ('width' in size && plotWidth < LEAST_PLOT) return narrowFrame(layout, size.width);
  return {
    width: left + plotWidth + right,
    left,
    plotWidth,
    textBelow: false,
    linesOfToken: (token) => breakToken(token, MAX_TOKEN),
    linesOf: (text) => [shorten(text, MAX_TEXT)],
  };
}

function narrowFrame({ rows, notation, to }: Layout, width: number): Frame {
  const share = Math.min(Math.max(Math.floor(width / 4 / CHAR), NARROW_TOKEN), MAX_TOKEN);
  const tokenColumns = rows.reduce((most, { token }) => Math.max(most, timeOf(token).length), share);
  const left = widthOf(rows, 'token', 9, tokenColumns) + 26;
  // Half of the last tick's label lies past the axis.
  const right = Math.max(18, (notation.time(to).length * CHAR) / 2);
  const columns = Math.max(8, Math.floor((width - INDENT) / CHAR));
  return {
    width,
    left,
    plotWidth: Math.max(40, width - left - right),
    textBelow: true,
    linesOfToken: (token) => breakToken(token, tokenColumns),
    linesOf: (text) => wrap(text, columns),
  };
}

/** The part of a token that is never cut. */
const timeOf = (token: string) => /(@|^W|^\+)[^:@]*$/.exec(token)?.[0].slice(0, MAX_TOKEN) ?? '';

function breakToken(token: string, columns: number): string[] {
  const lines = [''];
  for (const part of token.split(/(?<=:)|(?=@)/)) {
    const last = lines.pop()!;
    lines.push(...(last && last.length + part.length > columns ? [last, part] : [last + part]));
  }
  return lines.map((line) => shorten(line, columns));
}

function wrap(text: string, columns: number): string[] {
  const lines: string[] = [];
  let rest = text;
  while (rest.length > columns && lines.length < MAX_LINES - 1) {
    const space = rest.lastIndexOf(' ', columns);
    const end = space > 0 ? space : columns;
    lines.push(rest.slice(0, end));
    rest = rest.slice(end).trimStart();
  }
  return rest ? [...lines, shorten(rest, columns)] : lines;
}
