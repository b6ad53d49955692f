// The 99th percentile of the response time, by route and minute, from nginx's log while it is written and rotated.
import { map } from 'rxjs';
import { aggregateWindow, eventTime, keyedWindow, quantileOf, tumbling, values } from 'rxjs-windowing';
import { fileLines, fileSink, fileStore, runJob } from 'rxjs-windowing/node';

const [logs, output] = process.argv.slice(2);
if (!output) throw new Error("Usage: npx tsx latency.ts 'ACCESS.log*' OUTPUT.jsonl");

// The log_format is the usual one, with $request_time at its end.
function parse(line: string) {
  const [, time, path, seconds] = /\[(\d\d\/.*?)] "\S+ ([^ ?"]+).* (\d+\.\d+)$/.exec(line) ?? [];
  if (!time) throw new Error('It is no request that ends with its $request_time');
  return { time, route: path.replace(/\/\d+(?=\/|$)/g, '/:id'), seconds: Number(seconds) };
}

const job = runJob({
  sources: { requests: fileLines(logs, { follow: true, parse }) },
  pipeline: ({ requests }) =>
    requests.pipe(
      eventTime((request) => request.time, { outOfOrder: '10s', idleAfter: '1m' }),
      keyedWindow((request) => request.route, tumbling('1m')),
      aggregateWindow(quantileOf((request) => request.seconds, 0.99)),
      values(),
      map(({ key, window, value }) => ({ minute: new Date(window.start), route: key, p99: value })),
    ),
  sink: fileSink(output),
  deadLetters: fileSink(`${output}.rejected`),
  store: fileStore(`${output}.checkpoint`),
});

process.once('SIGINT', job.stop).once('SIGTERM', job.stop);
await job.done.catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
