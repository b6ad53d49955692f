import { map } from 'rxjs';
import { fileLines, fileSink, fileStore, runJob } from 'rxjs-windowing/node';

const [checkpoint] = process.argv.slice(2);
const job = runJob({
  sources: { lines: fileLines('/dev/stdin') },
  pipeline: ({ lines }) => lines.pipe(map((line) => line.toUpperCase())),
  sink: fileSink('/dev/stdout', { encode: String }),
  ...(checkpoint && { store: fileStore(checkpoint), onEnd: 'pause' }),
});
process.once('SIGTERM', job.stop);
await job.done;
