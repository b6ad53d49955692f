import { EventEmitter, once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import {
  aggregateWindow,
  calendar,
  dedupe,
  eventTime,
  keyedWindow,
  sumOf,
  values,
  type Source,
} from 'rxjs-windowing';
import { fileSink, fileStore, runJob } from 'rxjs-windowing/node';

type Usage = { id: string; customer: string; units: number; at: number };

const [folder, port] = process.argv.slice(2);
const arrivals = new EventEmitter();
const unread: { body: string; response: ServerResponse }[] = [];
/** The requests that the job has read, by their positions. */
const unanswered = new Map<unknown, ServerResponse>();

const requests: Source<Usage, number, string> = {
  parse: JSON.parse,
  open: (position = 0, { signal }) => ({
    async read() {
      if (!unread.length) await once(arrivals, 'request', { signal });
      const [batch, before] = [unread.splice(0), position];
      for (const { response } of batch) unanswered.set(++position, response);
      return { values: batch.map(({ body }) => body), positionAfter: (count) => before + count };
    },
  }),
};

function answer(position: unknown, status: number, message?: string) {
  unanswered.get(position)?.writeHead(status).end(message);
  unanswered.delete(position);
}

const job = runJob({
  sources: { requests },
  pipeline: ({ requests }) =>
    requests.pipe(
      eventTime((usage) => usage.at, { outOfOrder: '1h', maxAhead: '1m' }),
      dedupe((usage) => usage.id, '1h'),
      keyedWindow((usage) => usage.customer, calendar('month'), { id: 'months' }),
      aggregateWindow(sumOf((usage) => usage.units)),
      values(),
    ),
  sink: fileSink(`${folder}/months.jsonl`),
  deadLetters: ({ position, error }) => answer(position, 422, error),
  // No client's mistakes should stop the service.
  maxRejected: Infinity,
  store: fileStore(`${folder}/checkpoint`),
  every: 20,
  onCheckpoint({ positions }) {
    for (const position of unanswered.keys())
      if (Number(position) <= Number(positions.requests)) answer(position, 204);
  },
});

const server = createServer(async (request, response) => {
  if (job.status().state !== 'running') return response.writeHead(503).end();
  if (request.method === 'GET')
    return response.end(JSON.stringify(job.peek('months', request.url!.slice(1))));
  if (!(Number(request.headers['content-length']) <= 10_000)) return response.writeHead(413).end();
  const body = await text(request).catch(() => undefined);
  if (body === undefined) return;
  unread.push({ body, response });
  arrivals.emit('request');
}).listen(Number(port), '127.0.0.1', () => console.log(JSON.stringify(server.address())));

process.once('SIGINT', job.stop).once('SIGTERM', job.stop);
await job.done.finally(() => server.close().closeAllConnections());
