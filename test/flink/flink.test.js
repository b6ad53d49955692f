import { describe, expect, it } from 'vitest';
import { casesOf, recordingsNamed } from './recordings.js';
import { firstDifference, functions } from './replay.js';

describe.each(recordingsNamed('flink-seed-'))('%s', (recording) => {
  const cases = casesOf(recording);

  it.each(Object.entries(functions))('matches Flink under %s', (_, fn) => {
    const played = cases.filter((spec) => !fn.skip?.(spec));
    const differences = played
      .map((spec) => [spec.id, firstDifference(spec, fn)])
      .filter(([, found]) => found);
    expect(played.length).toBeGreaterThan(100);
    expect(differences.slice(0, 5)).toEqual([]);
  });
});

it('notices a stage that differs from the recording', () => {
  const spec = casesOf('flink-seed-1.jsonl.gz')[0];
  expect(firstDifference({ ...spec, trigger: { type: 'never' } }, functions.elements)).toMatch(/Flink gave/);
});
