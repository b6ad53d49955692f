import { checkCount } from '../../src/model/checks';
import type { Transcript } from '../transcript';
import { layOutTranscript, runsOff, type Box, type Dot, type Layout, type Row } from './layout';
import { CHAR, frameFor, INDENT, LINE, ROW, TOP, type Frame, type Size } from './frame';

const STYLE = `
.rw{--paper:#fff;--ink:#1f2328;--soft:#59636e;--grid:#dde2e8;--past:#eef1f5;--mark:#6639ba;--early:#9a6700;--onTime:#0b62c4;--late:#b42318;font:12px ui-monospace,Menlo,Consolas,"DejaVu Sans Mono",monospace}
@media (prefers-color-scheme:dark){.rw{--paper:#0d1117;--ink:#e6edf3;--soft:#9ba5b0;--grid:#2a313a;--past:#1a212b;--mark:#c39bff;--early:#e3b341;--onTime:#6cb2ff;--late:#ff8e85}}
.rw text{fill:var(--tone,var(--ink));dominant-baseline:central;white-space:pre}
.rw .mid{text-anchor:middle}.rw .end{text-anchor:end}
.rw .soft{--tone:var(--soft)}.rw .mark{--tone:var(--mark)}.rw .early{--tone:var(--early)}.rw .onTime{--tone:var(--onTime)}.rw .late{--tone:var(--late)}
.rw .paper{fill:var(--paper)}.rw .past{fill:var(--past)}.rw .grid{stroke:var(--grid)}
.rw .line{fill:none;stroke:var(--tone,var(--ink));stroke-width:2}
.rw .drop{stroke:var(--soft);stroke-dasharray:1 3}
.rw .box{fill:var(--tone);fill-opacity:.14;stroke:var(--tone);stroke-width:1.5}
.rw .early .box{stroke-dasharray:4 3;fill-opacity:.05}.rw .late .box{stroke-width:3.5}
.rw .dot{fill:var(--ink)}.rw .dot+text{fill:var(--paper);font-size:11px}
.rw .join{fill:var(--tone);fill-opacity:.1}.rw .arrow{fill:var(--tone)}.rw .struck{text-decoration:line-through}`;

// Text below its row lies over the grid and the watermark.
const HALO =
  '\n.rw text{paint-order:stroke;stroke:var(--paper);stroke-width:3}.rw .dot+text,.rw .struck{stroke:none}';

// Control characters and halves of surrogate pairs are not allowed in XML.
const escape = (text: string) =>
  text
    .replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, '\ufffd')
    .replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);

const label = (x: number, y: number, text: string, classes = '') =>
  `<text x="${round(x)}" y="${y}"${classes && ` class="${classes}"`}>${escape(text)}</text>`;

const toneOf = ({ timing }: Box) => (timing === 'unknown' ? 'soft' : timing);

const round = (x: number) => Math.round(x * 10) / 10;

/**
 * Draws a transcript as an SVG: event time across, arrival down, the watermark as a line and results as boxes.
 * It follows the viewer's light or dark scheme, and all text in it is escaped.
 * With `steps`, only the first so many are drawn, on the axis of the whole. `plotWidth` is that axis in pixels.
 */
export function toSvg(
  transcript: Transcript,
  { steps = Infinity, plotWidth = 400 }: { steps?: number; plotWidth?: number } = {},
): string {
  checkCount(plotWidth, 'plotWidth');
  return drawSvg(layOutTranscript(transcript), String(transcript), { plotWidth }, steps);
}

export function drawSvg(whole: Layout, description: string, size: Size, steps: number): string {
  const shown = { ...whole, rows: whole.rows.filter(({ step }) => step < steps) };
  return new Drawing(shown, frameFor(whole, size)).toSvg(description);
}

class Drawing {
  /** Where each row starts, and then where the last one ends. */
  private readonly tops = [TOP];
  private readonly bottom: number;

  constructor(
    private readonly layout: Layout,
    private readonly frame: Frame,
  ) {
    for (const row of layout.rows) this.tops.push(this.tops.at(-1)! + ROW + LINE * this.extraLines(row));
    this.bottom = this.tops.at(-1)!;
  }

  toSvg(description: string): string {
    const { rows } = this.layout;
    const { width, textBelow } = this.frame;
    const legend = this.legend(this.bottom + 22);
    const height = legend.y + 16;
    const replaced = new Set(rows.flatMap(({ box }) => box?.replaces ?? []));
    return [
      `<svg xmlns="http://www.w3.org/2000/svg" class="rw" role="img" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}">`,
      `<title>Window diagram</title><desc>${description.split('\n').map(escape).join('\n')}</desc>`,
      `<style>${STYLE}${textBelow ? HALO : ''}</style>`,
      `<rect class="paper" width="${width}" height="${height}" rx="6"/>`,
      this.progressAndAxes(),
      ...this.connections(),
      ...rows.map((row, index) => this.row(row, this.middleOf(index), replaced.has(index))),
      legend.svg,
      '</svg>\n',
    ].join('\n');
  }

  private middleOf(row: number): number {
    return this.tops[row] + ROW / 2;
  }

  private extraLines({ token, text }: Row): number {
    const { linesOfToken, linesOf, textBelow } = this.frame;
    return linesOfToken(token).length - 1 + (textBelow ? linesOf(text).length : 0);
  }

  /** Times off the axis go a little past its ends. */
  private x(time: number): number {
    const { from, to } = this.layout;
    const { left, plotWidth } = this.frame;
    return round(left + Math.min(Math.max(((time - from) / (to - from)) * plotWidth, -14), plotWidth + 14));
  }

  private progressAndAxes(): string {
    const { rows, ticks, notation, onClock } = this.layout;
    const edge = this.x(-Infinity);
    const first = rows.findIndex(({ progress }) => progress > -Infinity);
    // The line moves at the top of the row that moves it.
    const stairs = rows
      .slice(first)
      .map(({ progress }, i) => `H${this.x(progress)}V${this.tops[first + i + 1]}`);
    const path = first < 0 ? '' : `M${edge} ${this.tops[first]}${stairs.join('')}`;
    const named = this.namedTicks();
    return [
      path && `<path class="past" d="${path}H${edge}Z"/>`,
      ...ticks.map((tick) => {
        const x = this.x(tick);
        return `<path class="grid" d="M${x} ${TOP - 4}V${this.bottom}"/>${named.includes(tick) ? label(x, TOP - 14, notation.time(tick), 'mid soft') : ''}`;
      }),
      path && `<path class="line mark" d="${path}"/>`,
      label(edge, 15, `${onClock ? 'clock' : 'event'} time →`, 'soft'),
      label(edge - 10, TOP - 14, 'arrival ↓', 'end soft'),
    ].join('');
  }

  /** As many as have room beside each other, and between "arrival" and the drawing's edge. */
  private namedTicks(): number[] {
    const { ticks, notation } = this.layout;
    const halfOf = (tick: number) => (notation.time(tick).length * CHAR) / 2;
    const widest = 2 * Math.max(...ticks.map(halfOf)) + CHAR;
    const every = Math.ceil((widest * (ticks.length - 1)) / this.frame.plotWidth);
    const fits = (tick: number) =>
      this.x(tick) - halfOf(tick) >= this.x(-Infinity) - 6 &&
      this.x(tick) + halfOf(tick) <= this.frame.width + 1;
    return ticks.filter(fits).filter((_, i) => i % every === 0);
  }

  /** A line from each element down to the first result that lists it, and a band from each replaced result. */
  private connections(): string[] {
    const { rows } = this.layout;
    const dropped = new Set<Dot>();
    return rows.flatMap(({ box }, index) => {
      if (!box) return [];
      const top = this.middleOf(index) - 11;
      const drops = box.members
        .filter((dot) => !dropped.has(dot) && dropped.add(dot))
        .map((dot) => `<path class="drop" d="M${this.x(dot.time)} ${this.middleOf(dot.row)}V${top}"/>`);
      const bands = box.replaces.map((row) => {
        const [start, end] = this.span(rows[row].box!);
        const middle = round((start + end) / 2);
        const from = this.middleOf(row) + 11;
        return (
          `<g class="${toneOf(box)}"><path class="join" d="M${start} ${from}H${end}V${top}H${start}Z"/>` +
          `<path class="line" d="M${middle} ${from}V${top - 5}"/><path class="arrow" d="M${middle} ${top}l-5 -8h10Z"/></g>`
        );
      });
      return [...drops, ...bands];
    });
  }

  private span({ window }: Box): [start: number, end: number] {
    const start = this.x(window.start);
    return [start, Math.max(this.x(window.end), start + 3)];
  }

  private row({ token, text, dot, box, tooLate }: Row, y: number, replaced: boolean): string {
    const classes = /^W[^@:]+$/.test(token) ? 'end mark' : 'end';
    const lines = this.frame.linesOfToken(token);
    const parts = lines.map((line, i) => label(this.x(-Infinity) - 10, y + i * LINE, line, classes));
    const told = this.told(text, y, lines.length, replaced ? 'struck' : '');
    if (box) {
      const [start, end] = this.span(box);
      const goesOn = runsOff(box, this.layout) ? label(end - 10, y, '→', 'mid') : '';
      parts.push(
        `<g class="${toneOf(box)}">${rectangle(start, y, round(end - start), 22)}${goesOn}${told}</g>`,
      );
      parts.push(...box.members.map((member) => this.dot(member, y)));
    } else if (tooLate) {
      parts.push(`<g class="late">${cross(this.x(dot!.time), y)}${told}</g>`);
    } else {
      parts.push(dot ? this.dot(dot, y) : '', text && told);
    }
    return parts.join('');
  }

  private told(text: string, y: number, tokenLines: number, classes: string): string {
    const { left, plotWidth, textBelow, linesOf } = this.frame;
    const [x, top] = textBelow ? [INDENT, y + tokenLines * LINE + 4] : [left + plotWidth + 24, y];
    return linesOf(text)
      .map((line, i) => label(x, top + i * LINE, line, classes))
      .join('');
  }

  private dot({ time, name }: Dot, y: number): string {
    const x = this.x(time);
    const short = name.length === 1;
    return `<g><circle class="dot" cx="${x}" cy="${y}" r="${short ? 8 : 4.5}"/>${short ? label(x, y, name, 'mid') : ''}</g>`;
  }

  /** Only what the diagram holds. It also gives the middle of its last line. */
  private legend(y: number): { svg: string; y: number } {
    const { rows, onClock } = this.layout;
    const fired = (timing: string) => rows.some(({ box }) => box?.timing === timing);
    const box = (x: number) => rectangle(x, y, 18, 12);
    const entries: [shown: boolean, tone: string, text: string, symbol: (x: number) => string][] = [
      [
        rows.some(({ progress }) => progress > -Infinity),
        'mark',
        onClock ? 'clock' : 'watermark',
        (x) => `<path class="line" d="M${x} ${y}h18"/>`,
      ],
      [fired('early'), 'early', 'early', box],
      [fired('onTime'), 'onTime', 'on time', box],
      [fired('late'), 'late', 'late', box],
      [rows.some(({ tooLate }) => tooLate), 'late', 'too late', (x) => cross(x + 10, y)],
    ];
    const start = this.x(-Infinity);
    let next = start;
    const parts = entries
      .filter(([shown]) => shown)
      .map(([, tone, text, symbol]) => {
        if (this.frame.textBelow && next + 25 + text.length * CHAR > this.frame.width) {
          next = start;
          y += LINE + 4;
        }
        const x = round(next);
        next += 42 + text.length * CHAR;
        return `<g class="${tone}">${symbol(x)}${label(x + 25, y, text)}</g>`;
      });
    return { svg: parts.join(''), y };
  }
}

function rectangle(x: number, middle: number, width: number, height: number): string {
  return `<rect class="box" x="${x}" y="${middle - height / 2}" width="${width}" height="${height}" rx="3"/>`;
}

function cross(x: number, y: number): string {
  return `<path class="line" d="M${round(x - 5)} ${y - 5}l10 10m0 -10l-10 10"/>`;
}
