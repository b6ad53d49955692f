// Counts a growing access log by minute. Each run reads what is new, and leaves the open minutes for the next.
import { aggregateWindow, countOf, eventTime, tumbling, values, windowAll } from 'rxjs-windowing';
import { fileLines, fileSink, fileStore, runJob } from 'rxjs-windowing/node';

const [logs, output] = process.argv.slice(2);
if (!output) throw new Error("Usage: npx tsx cron.ts 'ACCESS.log*' OUTPUT.csv");

const job = runJob({
  // Clients can put any bytes into a log.
  sources: { log: fileLines(logs, { encoding: 'utf8' }) },
  pipeline: ({ log }) =>
    log.pipe(
      eventTime((line) => /\[(\d\d?\/.*?)]/.exec(line)?.[1], { outOfOrder: '1m', maxAhead: '1h' }),
      windowAll(tumbling('1m')),
      aggregateWindow(countOf()),
      values(),
    ),
  sink: fileSink(output, {
    encode: ({ window, value }) => `${new Date(window.start).toISOString()},${value}`,
  }),
  lateSink: ({ value }) => console.warn(`Too late to count: ${value}`),
  store: fileStore(`${output}.checkpoint`),
  onEnd: 'pause',
});

process.once('SIGTERM', job.stop);
await job.done.catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
for (const hint of job.status().hints) console.warn(hint);
