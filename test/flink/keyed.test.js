import { expect, it } from 'vitest';
import { casesOf, recordingsNamed } from './recordings.js';
import { firstDifference } from './replay-keyed.js';

it.each(recordingsNamed('flink-keyed-'))('keyedProcess matches Flink on %s', (recording) => {
  const cases = casesOf(recording);
  const differences = cases.map((spec) => [spec.id, firstDifference(spec)]).filter(([, found]) => found);
  expect(cases.length).toBeGreaterThan(100);
  expect(differences.slice(0, 5)).toEqual([]);
});

it.each(['deleteEvent', 'deleteProcessing', 'clear'])('notices a function that leaves out %s', (verb) => {
  const without = (programs) => programs.map((actions) => actions.filter((action) => action[0] !== verb));
  const differs = (spec) =>
    firstDifference({ ...spec, onElement: without(spec.onElement), onTimer: without(spec.onTimer) });
  expect(casesOf('flink-keyed-seed-1.jsonl.gz').some(differs)).toBe(true);
});
