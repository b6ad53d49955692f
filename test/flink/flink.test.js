import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { firstDifference, functions } from './replay.js';

const fixtures = new URL('../fixtures/', import.meta.url);
const recordings = readdirSync(fixtures).filter((name) => name.startsWith('flink-'));
const casesOf = (name) =>
  String(gunzipSync(readFileSync(new URL(name, fixtures))))
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

describe.each(recordings)('%s', (recording) => {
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
