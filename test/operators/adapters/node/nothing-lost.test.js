import { existsSync, readFileSync, statSync, watch, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { concat, lastValueFrom, NEVER, Subject, takeWhile, toArray } from 'rxjs';
import * as w from 'rxjs-windowing';
import { fileStore } from 'rxjs-windowing/node';
import { describe, expect, it, vi } from 'vitest';
import { itself, seededRandom, temporaryFolder } from '../../../support.js';
import { bundled, start } from './processes.js';
import { countByKey, keyOf } from './programs/count-by-key.js';

const program = await bundled('test/operators/adapters/node/programs/keep-saving.js');
const newPath = () => join(temporaryFolder(), 'state');
const lastSaveIn = (lines) =>
  +(lines.findLast((line) => line.startsWith('saved'))?.slice('saved '.length) ?? 0);

function countsUpTo(position) {
  const counts = {};
  for (let n = 1; n <= position; n++) counts[keyOf(n)] = (counts[keyOf(n)] ?? 0) + 1;
  return counts;
}

/** Restores a checkpoint, checks that its state is that of its position, and gives the position. */
async function restored(bytes, path = newPath()) {
  writeFileSync(path, bytes);
  const store = fileStore(path);
  const position = await w.savedPosition(store);
  // It fires every window, and leaves without a save.
  const closing = concat([w.watermark(Infinity)], NEVER);
  const untilSignal = takeWhile((output) => !w.isWatermark(output) || output.timestamp < Infinity);
  const results = await lastValueFrom(
    closing.pipe(
      w.checkpointed(countByKey, { store, saveOnUnsubscribe: false }),
      untilSignal,
      w.values(),
      toArray(),
    ),
  );
  expect(Object.fromEntries(results.map(({ key, value }) => [key, value]))).toEqual(countsUpTo(position));
  return position;
}

it('a kill in an append or a compaction leaves the last good checkpoint', async () => {
  const path = newPath();
  const random = seededRandom(1);
  for (let kill = 0; kill < 12; kill++) {
    const run = start([program, path]);
    await run.printed(/saved/);
    // Half are killed as a draft appears, and the rest at any time.
    const watcher = watch(dirname(path));
    const compacting = new Promise((resolve) =>
      watcher.on('change', (_, name) => name === 'state.tmp' && resolve()),
    );
    await (kill % 2 ? compacting : sleep(random() * 50));
    const { lines, signal } = await run.kill();
    watcher.close();
    const ahead = (await restored(readFileSync(path))) - lastSaveIn(lines);
    expect([signal, [0, 300].includes(ahead)]).toEqual(['SIGKILL', true]);
  }
});

describe.runIf(process.platform !== 'win32')('a full disk leaves the last good checkpoint', () => {
  async function fill(path, fileBlocks) {
    const { lines } = await start([program, path], { fileBlocks }).ended;
    expect(lines.at(-1)).toBe('failed EFBIG');
    expect(existsSync(`${path}.tmp`)).toBe(false);
    return lastSaveIn(lines);
  }

  it('in an append, and then in a compaction', async () => {
    const path = newPath();
    const saved = await fill(path, 24);
    // The file has reached the limit, so it ends in part of an append.
    expect([statSync(path).size % 512, saved > 0]).toEqual([0, true]);
    expect(await restored(readFileSync(path))).toBe(saved);
    await fill(path, 1);
    expect(await restored(readFileSync(path))).toBe(saved);
    expect(await start([program, path]).printed(/saved/)).toBe(`saved ${saved + 300}`);
  });
});

describe('a small file of a snapshot and two changes', () => {
  /** Gives the file, and its length and position after each save. */
  async function write() {
    const path = newPath();
    const [store, source, on, saves] = [fileStore(path), new Subject(), new Subject(), []];
    const running = source.pipe(w.checkpointed(countByKey, { store, on, positionOf: itself })).subscribe();
    let position = 0;
    for (const count of [250, 1, 2]) {
      for (let i = 0; i < count; i++) source.next(++position);
      on.next();
      await vi.waitFor(async () => expect(await w.savedPosition(store)).toBe(position), 60_000);
      saves.push({ position, bytes: readFileSync(path) });
    }
    running.unsubscribe();
    const { bytes } = saves.at(-1);
    expect(saves.map((save) => bytes.indexOf(save.bytes))).toEqual([0, 0, 0]);
    return { bytes, saves: saves.map((save) => ({ position: save.position, length: save.bytes.length })) };
  }

  const outcomeOf = (bytes, path) =>
    restored(bytes, path).catch((error) => error.code ?? Promise.reject(error));

  /** Several at a time, each with a file of its own, as most of the time goes in waiting for the disk. */
  function forEachBelow(end, test) {
    let next = 0;
    const work = async (path) => {
      while (next < end) await test(next++, path);
    };
    return Promise.all(Array.from({ length: 16 }, () => work(newPath())));
  }

  it('cut at any byte gives the last save that is whole', { timeout: 600_000 }, async () => {
    const { bytes, saves } = await write();
    await forEachBelow(bytes.length + 1, async (length, path) => {
      const expected = saves.findLast((save) => save.length <= length)?.position ?? 'damaged';
      expect([length, await outcomeOf(bytes.subarray(0, length), path)]).toEqual([length, expected]);
    });
  });

  it('with any byte changed before its last save is an error, and is left as it is', async () => {
    const { bytes, saves } = await write();
    await forEachBelow(saves[1].length, async (at, path) => {
      const damaged = Buffer.from(bytes);
      damaged[at] ^= 1 << (at % 7);
      const outcome = await outcomeOf(damaged, path);
      expect([at, outcome, readFileSync(path).equals(damaged)]).toEqual([
        at,
        expect.stringMatching(/damaged|newer/),
        true,
      ]);
    });
  });

  it('with a save taken out of the middle is an error', async () => {
    const { bytes, saves } = await write();
    const without = Buffer.concat([bytes.subarray(0, saves[0].length), bytes.subarray(saves[1].length)]);
    expect(await outcomeOf(without)).toBe('damaged');
  });
});
