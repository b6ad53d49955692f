// The queries of examples/nexmark beside Flink SQL. Both replay one file of events, which they load before the timing.
import assert from 'node:assert';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { flinkTimer } from './flink.js';
import { bestOf, fastestInTurns, isolated, millions, printTable, ratio } from './measure.js';
import { scaled } from './settings.js';
import { toObservable } from './workloads.js';

const TYPESCRIPT = ['--import', import.meta.resolve('tsx')];
const titles = { q5: 'hot items', q7: 'highest bid', q8: 'new users', q11: 'sessions' };

// An event is five 32-bit integers: its type, its time since the start, and up to three fields.
const WIDTH = 5;
const [PERSON, AUCTION, BID] = [0, 1, 2];

function fieldsOf(event, at) {
  if (event.type === 'person') return [PERSON, at, event.id];
  if (event.type === 'auction') return [AUCTION, at, event.id, event.seller];
  return [BID, at, event.auction, event.bidder, event.price];
}

function eventAt(numbers, i, start) {
  const at = start + numbers[i + 1];
  const id = numbers[i + 2];
  if (numbers[i] === PERSON) return { type: 'person', at, id, name: `person-${id}` };
  if (numbers[i] === AUCTION) return { type: 'auction', at, id, seller: numbers[i + 3] };
  return { type: 'bid', at, auction: id, bidder: numbers[i + 3], price: numbers[i + 4] };
}

export async function writeEvents(path, count) {
  const { siteEvents, OUT_OF_ORDER, START } = await import('../examples/nexmark/events.ts');
  const numbers = new Int32Array(count * WIDTH);
  let written = 0;
  for (const event of siteEvents(count)) numbers.set(fieldsOf(event, event.at - START), WIDTH * written++);
  writeFileSync(path, numbers);
  return { start: START, outOfOrder: OUT_OF_ORDER };
}

/** Nexmark.java hashes its rows in the same way. */
function hashOf(row) {
  let hash = 0;
  for (const cell of Object.values(row)) {
    hash = Math.imul(hash ^ (typeof cell === 'string' ? cell.length : cell), 16777619);
  }
  return hash;
}

export async function time(name, path, start) {
  const { queries } = await import('../examples/nexmark/queries.ts');
  const numbers = new Int32Array(new Uint8Array(readFileSync(path)).buffer);
  const events$ = toObservable((take) => {
    for (let i = 0; i < numbers.length; i += WIDTH) take(eventAt(numbers, i, start));
  });
  let tally;
  const seconds = bestOf(3, () => {
    tally = { results: 0, hash: 0 };
    queries[name](events$).subscribe((row) => {
      tally.results++;
      tally.hash = (tally.hash + hashOf(row)) | 0;
    });
  });
  return { eventsPerSecond: numbers.length / WIDTH / seconds, ...tally };
}

export function report() {
  const flink = flinkTimer('Nexmark');
  const folder = mkdtempSync(join(tmpdir(), 'nexmark-'));
  try {
    const path = join(folder, 'events');
    const { start, outOfOrder } = isolated(
      'nexmark.js',
      'writeEvents',
      [path, scaled(3_000_000)],
      TYPESCRIPT,
    );
    const table = Object.entries(titles).map(([name, title]) => {
      const [ours, peer] = fastestInTurns([
        () => isolated('nexmark.js', 'time', [name, path, start], TYPESCRIPT),
        () => flink('Nexmark', name, path, start, outOfOrder),
      ]);
      assert(ours.results > 0, `${name}: there are no results`);
      if (peer)
        assert.deepEqual([ours.results, ours.hash], [peer.results, peer.hash], `${name}: the results differ`);
      const speeds = [ours.eventsPerSecond, peer?.eventsPerSecond];
      return [`${name}, ${title}`, ...speeds.map(millions), ratio(...speeds), ours.results];
    });
    printTable(
      "Nexmark's window queries (both give the same results)",
      ['query', 'events/s', "Flink SQL's", 'to Flink SQL', 'results'],
      table,
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}
