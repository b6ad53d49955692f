// Serves the status of a job at /metrics. The job counts made-up clicks until Ctrl-C.
import { createServer } from 'node:http';
import { setInterval } from 'node:timers/promises';
import { Gauge, register } from 'prom-client';
import { aggregateWindow, countOf, eventTime, runJob, tumbling, values, windowAll } from 'rxjs-windowing';

async function* liveClicks() {
  for await (const page of setInterval(20, '/docs')) yield { page, at: Date.now() };
}

const job = runJob({
  sources: { clicks: liveClicks() },
  pipeline: ({ clicks }) =>
    clicks.pipe(
      eventTime((click) => click.at, { outOfOrder: '5s' }),
      windowAll(tumbling('1s'), { id: 'perSecond' }),
      aggregateWindow(countOf()),
      values(),
    ),
  sink: ({ value }) => console.log(`${value} clicks`),
});

const gauge = (name: string, help: string, ...labelNames: string[]) => new Gauge({ name, help, labelNames });
const read = gauge('job_values_read', 'Values read from a source', 'source');
const lag = gauge('job_watermark_lag_seconds', 'How far a watermark is behind the clock', 'source');
const late = gauge('job_late_elements', 'Elements that came too late for a stage', 'stage');
const results = gauge('job_results', 'Results that a stage has given', 'stage');
const hints = gauge('job_hints', 'Things that look wrong');

function metrics(): Promise<string> {
  const status = job.status();
  for (const [source, { read: count, watermark }] of Object.entries(status.sources)) {
    read.set({ source }, count);
    if (watermark !== undefined) lag.set({ source }, (Date.now() - watermark) / 1000);
  }
  for (const stage of status.stages) {
    if (stage.late !== undefined) late.set({ stage: stage.id }, stage.late);
    if (stage.results !== undefined) results.set({ stage: stage.id }, stage.results);
  }
  hints.set(status.hints.length);
  return register.metrics();
}

const server = createServer(async (request, response) => {
  if (request.url !== '/metrics') response.writeHead(404).end();
  else response.setHeader('Content-Type', register.contentType).end(await metrics());
});
server.listen(Number(process.env.PORT ?? 9464), '127.0.0.1', () => console.log(server.address()));

process.once('SIGINT', job.stop);
await job.done.finally(() => server.close());
