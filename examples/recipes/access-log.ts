import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { filter, pipe } from 'rxjs';
import {
  aggregateWindow,
  countOf,
  eventTime,
  iterate,
  lateSideOutput,
  tumbling,
  values,
  windowAll,
  withEmptyWindows,
} from 'rxjs-windowing';

const file = process.argv[2];
if (!file) throw new Error('Usage: npx tsx access-log.ts ACCESS.log');
const lines = createInterface({ input: createReadStream(file), crlfDelay: Infinity });

const perMinute = pipe(
  filter((line: string) => line.trim() !== ''),
  // maxAhead stops one wrong date from filling the chart with years of zeros.
  eventTime((line) => /\[(\d\d?\/.*?)]/.exec(line)?.[1], { outOfOrder: '1m', maxAhead: '1h' }),
  windowAll(tumbling('1m')),
  withEmptyWindows({ keys: [undefined] }),
  lateSideOutput(({ value }) => console.warn(`Too late to count: ${value}`)),
  aggregateWindow(countOf()),
  values(),
);

for await (const { window, value } of iterate(lines, perMinute)) {
  console.log(new Date(window.start).toISOString().slice(0, 16), value, '█'.repeat(Math.min(value, 60)));
}
