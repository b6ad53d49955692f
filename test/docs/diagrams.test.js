import { readdirSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import * as rxjs from 'rxjs';
import * as w from 'rxjs-windowing';
import { play, toSvg } from 'rxjs-windowing/marbles';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { blocks } from './manual.js';

const drawn = blocks.filter(({ diagram }) => diagram);

function lastTranscriptOf(code) {
  let transcript;
  const scope = { ...rxjs, ...w, play: (...args) => (transcript = play(...args)) };
  new Function(...Object.keys(scope), ts.transpile(code, { target: 'es2022' }))(...Object.values(scope));
  return transcript;
}

it.each(drawn)('$diagram is what its script draws (npm run diagrams)', async ({ code, diagram }) => {
  const transcript = lastTranscriptOf(code);
  expect(transcript.flatMap(({ caused }) => caused).filter(({ kind }) => kind === 'error')).toEqual([]);
  await expect(toSvg(transcript, { plotWidth: 320 })).toMatchFileSnapshot(resolve(diagram));
});

it('has a diagram for each operator, and none that no page shows', () => {
  const names = drawn.map(({ diagram }) => basename(diagram));
  const adapters = ['iterate', 'runJob', 'toTransformStream'];
  const operators = readdirSync('operators')
    .map((file) => basename(file, '.ts'))
    .filter((file) => {
      const name = file.replace(/-(.)/g, (_, letter) => letter.toUpperCase());
      return name in w && !adapters.includes(name);
    });
  expect(operators.length).toBeGreaterThan(20);
  expect(operators.filter((file) => !names.includes(`${file}.svg`))).toEqual([]);
  expect(readdirSync('docs/diagrams').filter((name) => !names.includes(name))).toEqual([]);
});
