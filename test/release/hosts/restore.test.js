import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as w from 'rxjs-windowing';
import * as node from 'rxjs-windowing/node';
import { expect, it } from 'vitest';
import { temporaryFolder } from '../../support.js';
import { readFixture } from '../fixtures.js';
import { allSummaries } from '../visits.js';
import { casesFor } from './cases.js';

it.each([...casesFor({ ...w, ...node })])('gives each result once after %s', async (name, { resume }) => {
  const { files, results } = JSON.parse(readFixture(`hosts/${name}.json`));
  const folder = temporaryFolder();
  for (const [file, text] of Object.entries(files)) writeFileSync(join(folder, file), text);
  expect([...results, ...(await resume(folder))].sort()).toEqual(allSummaries());
});
