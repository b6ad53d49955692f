import { expect, it } from 'vitest';
import { checksumOf, pinnedChecksums } from './fixtures.js';

it('finds every pinned file as it was recorded', () => {
  const pinned = [...pinnedChecksums()];
  expect(pinned.length).toBeGreaterThan(200);
  expect(pinned.filter(([name, checksum]) => checksumOf(name) !== checksum)).toEqual([]);
});
