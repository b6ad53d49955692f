import { fileLines, fileSink, fileStore, runJob } from 'rxjs-windowing/node';

const [logs, output] = process.argv.slice(2);
const job = runJob({
  sources: { log: fileLines(logs, { follow: true }) },
  pipeline: ({ log }) => log,
  sink: fileSink(output, { encode: String }),
  store: fileStore(`${output}.checkpoint`),
  every: '30ms',
});
process.once('SIGTERM', job.stop);
console.log('started');
await job.done;
