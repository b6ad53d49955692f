// Counts JSON messages such as {"page":"/","at":1700000000000} by page and minute. Start it as often as you like.
import confluent from '@confluentinc/kafka-javascript';
import { pipe } from 'rxjs';
import { aggregateWindow, countOf, eventTime, keyedWindow, tumbling } from 'rxjs-windowing';
import { runOnKafka } from 'rxjs-windowing/kafka';

const [brokers = 'localhost:9092', input = 'views', output = 'views-per-minute'] = process.argv.slice(2);
const stop = new AbortController();
for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => stop.abort());

/** @param {{ page: string, at: number }} view */
const pageOf = (view) => view.page;

await runOnKafka({
  kafka: new confluent.KafkaJS.Kafka({ kafkaJS: { brokers: brokers.split(',') } }),
  groupId: 'count-views',
  input,
  output,
  keyBy: pageOf,
  pipeline: pipe(
    eventTime((view) => view.at, { outOfOrder: '5s', idleAfter: '1m' }),
    keyedWindow(pageOf, tumbling('1m')),
    aggregateWindow(countOf()),
  ),
  signal: stop.signal,
  onMetrics: ({ partition, offset, lag }) =>
    console.log(`partition ${partition}: committed ${offset}, lag ${lag}`),
  onRetry: (error) => console.warn(error.message),
});
