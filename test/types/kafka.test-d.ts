import { share, type Observable } from 'rxjs';
import * as w from 'rxjs-windowing';
import { runOnKafka, type KafkaMessage } from 'rxjs-windowing/kafka';
import { expectTypeOf, it } from 'vitest';

type Click = { page: string; at: number };
type Order = { id: number; at: number };

declare const kafka: Parameters<typeof runOnKafka>[0]['kafka'];
declare const toClick: (message: KafkaMessage) => Click;

const counts = (clicks$: Observable<Click>) =>
  clicks$.pipe(
    w.eventTime((click) => click.at),
    w.keyedWindow((click) => click.page, w.tumbling('1m')),
    w.aggregateWindow(w.countOf()),
  );

it('infers what keyBy and encode take', () => {
  void runOnKafka({
    kafka,
    groupId: 'a',
    input: 'clicks',
    output: 'counts',
    decode: toClick,
    keyBy: (click) => expectTypeOf(click).toEqualTypeOf<Click>(),
    pipeline: (clicks$) => counts(clicks$),
    encode: ({ key, value }) => ({ key, value: value.toFixed() }),
  });
});

it('infers them by name for several inputs and outputs', () => {
  void runOnKafka({
    kafka,
    groupId: 'a',
    inputs: { clicks: 'clicks', orders: 'orders' },
    outputs: { counts: 'counts', copies: 'copies' },
    decode: { clicks: toClick, orders: ({ value }): Order => JSON.parse(`${value}`) },
    keyBy: { clicks: (click) => click.page, orders: (order) => order.id },
    pipeline: ({ clicks, orders }) => ({ counts: counts(clicks), copies: orders.pipe(share()) }),
    encode: {
      counts: ({ key, value }) => ({ key, value: value.toFixed() }),
      copies: (order) => ({ value: order.id.toFixed() }),
    },
  });
});
