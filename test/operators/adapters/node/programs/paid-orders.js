// Usage: paid-orders.js FOLDER NAME SINK. Joins two files, looks up each pair's region, and sums by region and second.
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { map } from 'rxjs';
import * as w from 'rxjs-windowing';
import { fileLines, fileSink, fileStore, runJob } from 'rxjs-windowing/node';

const [folder, name, sinkKind] = process.argv.slice(2);
const output = join(folder, name);
const parse = map((line) => JSON.parse(line));
const timed = w.eventTime((row) => row.at, { outOfOrder: 20 });

async function withRegion({ left, right }) {
  if (left.id % 7 === 0) await sleep(Math.random() * 3);
  return { region: `r${left.id % 5}`, cents: right.cents };
}

async function appendSlowly(result) {
  await sleep(1);
  appendFileSync(output, `${JSON.stringify(result)}\n`);
}

const job = runJob({
  sources: { orders: fileLines(join(folder, 'orders')), payments: fileLines(join(folder, 'payments.gz')) },
  pipeline: ({ orders, payments }) =>
    orders.pipe(
      parse,
      timed,
      w.intervalJoin(payments.pipe(parse, timed), {
        leftKey: (order) => order.id,
        rightKey: (payment) => payment.order,
        between: [0, 100],
      }),
      w.mapValuesAsync(withRegion, { concurrency: 16 }),
      w.keyedWindow((paid) => paid.region, w.tumbling('1s')),
      w.aggregateWindow(w.sumOf((paid) => paid.cents)),
      w.values(),
      map(({ key, window, value }) => [window.start, key, value]),
    ),
  sink: sinkKind === 'function' ? appendSlowly : fileSink(output),
  lateSink: fileSink(`${output}.late`, { encode: ({ value }) => `${value.order}` }),
  store: fileStore(`${output}.checkpoint`),
  every: 5,
});

setInterval(() => console.log(`read ${job.status().sources.orders.read}`), 2).unref();
await job.done;
