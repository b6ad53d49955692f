import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';

const fixtures = new URL('../fixtures/', import.meta.url);

export const recordingsNamed = (prefix) => readdirSync(fixtures).filter((name) => name.startsWith(prefix));

export const casesOf = (name) =>
  String(gunzipSync(readFileSync(new URL(name, fixtures))))
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
