// The job that the chaos test and the benchmark run.
import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';

export const PARTITIONS = 6;

export const pipelineWith = (...settings) =>
  pipe(
    w.eventTime((event) => event.time, { outOfOrder: '2s' }),
    w.keyedWindow((event) => event.key, w.sliding('1m', '30s')),
    w.allowedLateness('1s'),
    ...settings,
    w.aggregateWindow({ count: w.countOf(), sum: w.sumOf((event) => event.value) }),
    w.values(),
  );

function randomBelow() {
  let seed = 1;
  return (limit) => ((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) >>> 8) % limit;
}

/** One a millisecond over 600 keys. Most are up to 2 s out of order, and one in 200 up to 90 s. */
export function messagesOf(count) {
  const below = randomBelow();
  return Array.from({ length: count }, (_, i) => {
    const user = below(600);
    const event = {
      key: `user-${user}`,
      value: i % 100,
      time: 1_700_000_000_000 + i - below(below(200) ? 2000 : 90_000),
    };
    return { partition: user % PARTITIONS, key: event.key, value: JSON.stringify(event) };
  });
}

/** The same in partitions chosen at random, and none over 2 s out of order. The last of each partition closes all windows. */
export function scatteredMessagesOf(count) {
  const below = randomBelow();
  const start = 1_700_000_000_000;
  return Array.from({ length: count }, (_, i) => {
    const left = count - 1 - i;
    const isLast = left < PARTITIONS;
    const event = {
      key: isLast ? 'end' : `user-${below(600)}`,
      value: i % 100,
      time: isLast ? start + count + 600_000 : start + i - below(2000),
    };
    return { partition: isLast ? left : below(PARTITIONS), value: JSON.stringify(event) };
  });
}
