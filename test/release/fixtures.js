// Reads, writes and guards the files under test/fixtures that a release left.
import { createHash } from 'node:crypto';
import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync, gzipSync } from 'node:zlib';

export const fixturePath = (name) => fileURLToPath(new URL(`../fixtures/${name}`, import.meta.url));
export const isPinned = (name) => existsSync(fixturePath(name));
const isPacked = (name) => name.endsWith('.gz');

export function readFixture(name) {
  const bytes = readFileSync(fixturePath(name));
  return String(isPacked(name) ? gunzipSync(bytes) : bytes);
}

export const checksumOf = (name) =>
  createHash('sha256')
    .update(readFileSync(fixturePath(name)))
    .digest('hex');

/** In the format of `sha256sum`. */
const CHECKSUMS = 'release.sha256';

/** Each pinned file's name, with the checksum that it had when it was recorded. */
export function pinnedChecksums() {
  const lines = readFixture(CHECKSUMS).trim().split('\n');
  return new Map(lines.map((line) => line.split('  ').reverse()));
}

/** Writes a new fixture and notes its checksum. One that exists stays as it is, and must hold the same. */
export function pin(name, text) {
  const path = fixturePath(name);
  if (isPinned(name)) {
    if (readFixture(name) !== text) throw new Error(`${name} is pinned, and this recording differs from it`);
    return;
  }
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, isPacked(name) ? gzipSync(text) : text);
  appendFileSync(fixturePath(CHECKSUMS), `${checksumOf(name)}  ${name}\n`);
}

export const pinJson = (name, data) => pin(name, `${JSON.stringify(data, null, 1)}\n`);
