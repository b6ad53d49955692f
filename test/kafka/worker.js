// A process of the crash tests and the benchmark. It sends each commit's figures to its parent, and stops cleanly on SIGTERM.
import { runOnKafka } from 'rxjs-windowing/kafka';
import { pipelineWith } from './job.js';
import { clientFor } from './topics.js';

const [address, json] = process.argv.slice(2);
const { keyField, ...options } = JSON.parse(json);
const stop = new AbortController();
process.on('SIGTERM', () => stop.abort());
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
process.send({ ready: true });

await runOnKafka({
  kafka: clientFor(address),
  pipeline: pipelineWith(),
  commitInterval: 200,
  consumerConfig: { 'session.timeout.ms': 4000, 'heartbeat.interval.ms': 500 },
  keyBy: keyField && ((event) => event[keyField]),
  ...options,
  signal: stop.signal,
  stopTimeout: '2m',
  onMetrics: (metrics) => process.send({ metrics }),
  onRetry: (error) => process.send({ retry: error.message }),
});
process.exit(0);
