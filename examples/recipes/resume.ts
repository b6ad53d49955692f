// Counts JSON lines by `net` and by the day of `time`. Kill it and start it again: the output is the same.
import {
  createReadStream,
  fstatSync,
  fsyncSync,
  ftruncateSync,
  openSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { ignoreElements, map, pipe, tap } from 'rxjs';
import {
  aggregateWindow,
  checkpointed,
  countOf,
  eventTime,
  iterate,
  keyedWindow,
  lateSideOutput,
  savedPosition,
  tumbling,
  values,
  type CheckpointStore,
} from 'rxjs-windowing';
import { fileStore } from 'rxjs-windowing/node';

const [input, output] = process.argv.slice(2);
if (!output) throw new Error('Usage: npx tsx resume.ts INPUT.jsonl OUTPUT.jsonl');
const { size } = statSync(input);
const out = openSync(output, 'a');
const write = (record: object) => writeFileSync(out, `${JSON.stringify(record)}\n`);

// Results after the last snapshot come again, so the output's length is saved with it, and the rest is cut off.
const file = fileStore(`${output}.checkpoint`);
const store: CheckpointStore = {
  async load() {
    const [, length = 0, snapshot] = /^(\d+)\n([^]*)$|^/.exec((await file.load()) ?? '')!;
    if (+length > fstatSync(out).size)
      throw new Error(`${output} has lost results: delete its checkpoint too`);
    ftruncateSync(out, +length);
    return snapshot;
  },
  save(snapshot) {
    fsyncSync(out);
    return file.save(`${fstatSync(out).size}\n${snapshot}`);
  },
};

interface Line {
  text: string;
  /** The offset of the byte after it. */
  end: number;
}

async function* linesFrom(start: number): AsyncGenerator<Line> {
  let rest = Buffer.alloc(0);
  let end = start;
  for await (const chunk of createReadStream(input, { start })) {
    rest = Buffer.concat([rest, chunk]);
    for (let length; (length = rest.indexOf('\n') + 1); rest = rest.subarray(length)) {
      const text = rest.toString('utf8', 0, length).trim();
      end += length;
      if (text) yield { text, end };
    }
    if (rest.length > 1e6) throw new Error(`The line at byte ${end} of ${input} is over 1 MB`);
    process.stderr.write(`\r${((100 * end) / size).toFixed(0)}% of ${input}`);
  }
  if (`${rest}`.trim()) yield { text: `${rest}`.trim(), end: end + rest.length };
  process.stderr.write('\n');
}

function parse({ text, end }: Line): { net: string; time: number | string } {
  try {
    const report = JSON.parse(text);
    if (+report.time < 1e11) throw new Error('its time must be in milliseconds, not seconds');
    return report;
  } catch (cause) {
    const problem = `${(cause as Error).message}: ${text.slice(0, 80)}`;
    throw new Error(`Cannot read the line before byte ${end} of ${input} as JSON in UTF-8: ${problem}`, {
      cause,
    });
  }
}

const countByDay = pipe(
  map(parse),
  eventTime((report) => report.time, { outOfOrder: '7d' }),
  keyedWindow((report) => report.net, tumbling('1d')),
  lateSideOutput(({ value }) => write({ late: value })),
  aggregateWindow(countOf()),
  values(),
  tap(({ key, window, value }) => write({ net: key, day: new Date(window.start), count: value })),
  ignoreElements(),
);

const job = checkpointed(countByDay, { store, every: '100ms', positionOf: (line) => line.end });
await iterate(linesFrom((await savedPosition(store)) ?? 0), job).next();
