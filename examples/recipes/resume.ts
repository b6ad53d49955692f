// Counts JSON lines by `net` and by the day of `time`. Stop it or kill it, and start it again: the output is the same.
import { map } from 'rxjs';
import { aggregateWindow, countOf, eventTime, keyedWindow, tumbling, values } from 'rxjs-windowing';
import { fileLines, fileSink, fileStore, runJob } from 'rxjs-windowing/node';

const [input, output] = process.argv.slice(2);
if (!output) throw new Error('Usage: npx tsx resume.ts INPUT.jsonl OUTPUT.jsonl');

const job = runJob({
  sources: { reports: fileLines(input, { parse }) },
  pipeline: ({ reports }) =>
    reports.pipe(
      eventTime((report) => report.time, { outOfOrder: '7d' }),
      keyedWindow((report) => report.net, tumbling('1d')),
      aggregateWindow(countOf()),
      values(),
      map(({ key, window, value }) => ({ net: key, day: new Date(window.start), count: value })),
    ),
  sink: fileSink(output),
  lateSink: fileSink(`${output}.late`),
  store: fileStore(`${output}.checkpoint`),
  every: '100ms',
});

process.once('SIGINT', job.stop);
const progress = setInterval(showProgress, 100).unref();
await job.done.catch((error) => {
  console.error(`\n${error.message}`);
  process.exitCode = 1;
});
clearInterval(progress);
showProgress();
console.error(job.status().state);

function parse(line: string): { net: string; time: number | string } {
  const report = JSON.parse(line);
  if (+report.time < 1e11) throw new Error('Its time must be in milliseconds, not seconds');
  return report;
}

function showProgress() {
  const { share = 0 } = job.status().sources.reports;
  process.stderr.write(`\r${'█'.repeat(share * 30).padEnd(30, '░')} ${Math.floor(share * 100)}% `);
}
