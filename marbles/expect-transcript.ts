import { drawText } from './diagram/text';
import { linesOf } from './narration';
import type { Transcript } from './transcript';

const normalise = (line: string) =>
  line.trim().replace(/("(?:[^"\\]|\\.)*")|\s+/g, (_, quoted?: string) => quoted ?? ' ');

/** The steps of a line, which tell what it is the line for. */
const stepsOf = (line: string) => line.split(' -> ')[0];

/**
 * Throws unless the transcript's text is `expected`, give or take spaces. The error has a diagram with the
 * difference marked, and works with any test runner.
 *
 * @example
 * expectTranscript(play('a@1 W9', windowAll(tumbling(10))), 'a@1 W9 -> [0,10)=[a]');
 */
export function expectTranscript(transcript: Transcript, expected: string): void {
  const lines = linesOf(transcript);
  const got = lines.map(({ text }) => normalise(text.replaceAll('\n', ' ')));
  const wanted = expected.split('\n').map(normalise).filter(Boolean);
  if (got.join('\n') === wanted.join('\n')) return;

  // Lines are paired by the number of steps up to their end, so that one difference does not shift the rest.
  let count = 0;
  const wantedAt = new Map(wanted.map((line) => [(count += stepsOf(line).split(' ').length) - 1, line]));
  const gotAt = new Map(lines.map(({ lastStep }, i) => [lastStep, got[i]]));
  const differing = [...new Set([...wantedAt.keys(), ...gotAt.keys()])]
    .filter((step) => wantedAt.get(step) !== gotAt.get(step))
    .sort((a, b) => a - b);
  const differences = differing.map((step) =>
    difference(`step ${step + 1}`, wantedAt.get(step), gotAt.get(step)),
  );
  throw mismatch('The transcript differs', drawText(transcript, new Set(differing)), differences);
}

export function difference(place: string, expected = '(nothing)', actual = '(nothing)'): string {
  return `${place}\n  expected: ${expected}\n  actual:   ${actual}`;
}

export function mismatch(title: string, diagram: string, differences: string[]): Error {
  const error = new Error([`${title} at the rows marked ">":`, diagram, ...differences].join('\n\n'));
  return Object.assign(error, { name: 'AssertionError' });
}
