import { setTimeout as sleep } from 'node:timers/promises';
import { merge, mergeMap, of, pipe, share, take } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it, vi } from 'vitest';
import {
  address,
  counting,
  countsIn,
  event,
  events,
  kafka,
  runUpTo,
  start,
  stateTopicOf,
  valuesOf,
} from './rig.js';
import { create, createTopics, readAll, write } from './topics.js';

const range = (length) => Array.from({ length }, (_, i) => i);

describe('a commit', () => {
  it('holds only what has changed, and the next owner gets it all', async () => {
    const topics = await createTopics(kafka, 1);
    const keys = range(20_000).map((i) => `key-${i}`);
    await write(
      kafka,
      topics.input,
      keys.map((key) => event(1, key)),
    );
    await runUpTo(keys.length - 1, topics);

    const job = start(topics);
    for (const i of range(13)) {
      await write(kafka, topics.input, [event(2, keys[i])]);
      await job.reaches(keys.length + i);
    }
    await job.stop();
    const state = await readAll(address, stateTopicOf(topics), 1);
    const ends = state.flatMap(({ key }, i) => (`${key}` === 'pieces' ? [i] : []));
    const changes = state.slice(ends.at(-13) + 1).reduce((sum, { size }) => sum + size, 0);
    expect(changes / 12).toBeLessThan(0.02 * job.commits[0].snapshotBytes);

    await write(kafka, topics.input, [event(10)]);
    await runUpTo(keys.length + 13, topics);
    const counts = new Map((await valuesOf(topics.output)).map(({ key, value }) => [key, value]));
    expect(counts).toEqual(new Map(keys.map((key, i) => [key, i < 13 ? 2 : 1])));
  });

  it('can be restored after Kafka has compacted the state topic', async () => {
    const topics = await createTopics(kafka, 1);
    const config = { 'cleanup.policy': 'compact', 'segment.ms': '50', 'min.cleanable.dirty.ratio': '0' };
    const configEntries = Object.entries(config).map(([name, value]) => ({ name, value }));
    await create(kafka, [{ topic: stateTopicOf(topics), numPartitions: 1, configEntries }]);
    const job = start(topics);
    let written = 0;
    await job.when(async () => {
      await write(kafka, topics.input, [event(1, `key-${written++ % 5}`)]);
      await job.reaches(written - 1);
      const state = await readAll(address, stateTopicOf(topics), 1);
      return written >= 10 && state.filter(({ key }) => `${key}` === 'pieces').length < written / 2;
    });
    await job.stop();
    await write(kafka, topics.input, [event(10)]);
    await runUpTo(written, topics);
    expect((await countsIn(topics.output)).reduce((a, b) => a + b)).toBe(written);
  });
});

describe('a changed pipeline', () => {
  const totals = (fields, size = 10) =>
    pipe(
      w.eventTime((e) => e.time, { id: 'time' }),
      w.keyedWindow((e) => e.key, w.tumbling(size), { id: 'totals' }),
      w.aggregateWindow(fields),
    );

  async function stoppedAfterTwo() {
    const topics = await createTopics(kafka, 1);
    await write(kafka, topics.input, [event(1), event(2)]);
    await runUpTo(1, { ...topics, pipeline: totals({ count: w.countOf() }) });
    await write(kafka, topics.input, [event(3), event(20)]);
    return topics;
  }

  it("keeps what fits with 'keep', and reports it", async () => {
    const pipeline = totals({ count: w.countOf(), sum: w.sumOf((e) => e.time) });
    const topics = { ...(await stoppedAfterTwo()), pipeline };
    await expect(start(topics).done).rejects.toMatchObject({ code: 'mismatch' });
    const onRestore = vi.fn();
    await runUpTo(3, { ...topics, onMismatch: 'keep', onRestore });
    expect(await countsIn(topics.output)).toEqual([{ count: 3, sum: 3 }]);
    const [[report]] = onRestore.mock.calls;
    expect(report).toMatchObject({ partition: 0, restored: expect.arrayContaining(['time']), dropped: [] });
    expect(report.startedEmpty).toEqual([expect.stringContaining('sum')]);
  });

  it("drops its state with 'discard', and reads nothing twice", async () => {
    const topics = await stoppedAfterTwo();
    await runUpTo(3, { ...topics, pipeline: totals({ count: w.countOf() }, 20), onMismatch: 'discard' });
    expect(await countsIn(topics.output)).toEqual([{ count: 1 }]);
  });
});

describe('mapValuesAsync', () => {
  it('gives each result once and in order, when the job stops with calls in flight', async () => {
    const topics = await createTopics(kafka, 1);
    await write(
      kafka,
      topics.input,
      range(6000).map((id) => ({ value: `${id}` })),
    );
    let started = 0;
    const withLookUp = (lookUp) => ({ ...topics, pipeline: w.mapValuesAsync(lookUp, { concurrency: 50 }) });
    const job = start(
      withLookUp((id) => {
        started++;
        return id < 100 ? Promise.resolve(id) : new Promise(() => {});
      }),
    );
    await job.when(() => started === 150 && job.commits.length);
    await job.stop();
    expect(job.commits.at(-1).offset).toBeLessThan(1000);
    expect(await valuesOf(topics.output)).toEqual(range(100));

    const next = start(withLookUp((id) => sleep(id % 3, id)));
    await next.when(() => next.commits.reduce((sum, { records }) => sum + records, 0) >= 5900);
    await next.stop();
    expect(await valuesOf(topics.output)).toEqual(range(6000));
  });

  it('holds up only its own partition', async () => {
    const topics = await createTopics(kafka, 2);
    const fill = (partition, count) =>
      write(
        kafka,
        topics.input,
        range(count).map((id) => ({ partition, value: `${id}`.padEnd(500) })),
      );
    let answer;
    const answered = new Promise((resolve) => (answer = resolve));
    const pipeline = (source, partition) =>
      source.pipe(
        w.mapValuesAsync(async (id) => (partition ? id : answered.then(() => id)), { concurrency: 100 }),
      );
    const recordsOf = (partition) =>
      job.commits
        .filter((commit) => commit.partition === partition)
        .reduce((sum, { records }) => sum + records, 0);
    await fill(0, 20_000);
    const job = start({ ...topics, pipeline });
    await job.when(() => job.commits.length);
    await fill(1, 10);
    await job.when(() => recordsOf(1) === 10);
    answer();
    await job.when(() => recordsOf(0) >= 20_000);
    await job.stop();
    expect(await valuesOf(topics.output, 2)).toHaveLength(20_010);
  });
});

it.each([
  [
    'another asynchronous operator',
    pipe(
      mergeMap(async (e) => e),
      counting,
    ),
    /Use mapValuesAsync/,
  ],
  [
    'an input that is no topic',
    (source) => w.mergeTimed([source.pipe(counting), of(w.stamped(1, 1))]),
    /not one of its sources/,
  ],
  ['like stages with no id', (source) => merge(counting(source), counting(source)), /Give each an id/],
])('refuses %s, and commits nothing', async (_, pipeline, message) => {
  const topics = await createTopics(kafka, 1);
  await write(kafka, topics.input, [event(1)]);
  const job = start({ ...topics, pipeline });
  await expect(job.done).rejects.toThrow(message);
  expect(job.commits).toEqual([]);
});

describe('inputs', () => {
  const timed = w.eventTime((e) => e.time);
  const byKey = { leftKey: (e) => e.key, rightKey: (e) => e.key };
  const paidOrders = ({ orders, payments }) =>
    orders.pipe(timed, w.intervalJoin(payments.pipe(timed), { ...byKey, between: [0, 5] }));

  async function createJoin(partitions) {
    const { input, payments, ...topics } = await createTopics(kafka, partitions, ['payments']);
    return { ...topics, inputs: { orders: input, payments }, pipeline: paidOrders };
  }

  it('are joined across a restart, and the one that is far ahead waits', async () => {
    const topics = await createJoin(2);
    const { orders, payments } = topics.inputs;
    const of = (ids, delay) => ids.map((id) => ({ ...event(10 * id + delay, `${id}`), partition: id % 2 }));
    const ids = range(40_000);
    const paid = ids.filter((id) => id % 100 < 2);
    const recordsOf = ({ commits }) => commits.reduce((sum, { records }) => sum + records, 0);
    await write(kafka, orders, of(ids, 0));
    await write(kafka, payments, of(paid.slice(0, -2), 3));
    // The payments are a fiftieth as many, so in the order of arrival they would run far ahead.
    const latest = [{}, {}];
    let widestLead = 0;
    const decoderOf =
      (name) =>
      ({ value }) => {
        const e = JSON.parse(value);
        const times = latest[e.key % 2];
        times[name] = e.time;
        widestLead = Math.max(widestLead, (times.payments ?? 0) - (times.orders ?? 0));
        return e;
      };
    const job = start({
      ...topics,
      decode: { orders: decoderOf('orders'), payments: decoderOf('payments') },
    });
    await job.when(
      () => recordsOf(job) >= paid.length - 2 && latest.every((times) => times.orders >= 399_980),
    );
    await job.stop();
    expect(widestLead).toBeLessThan(2000);

    await write(kafka, payments, of(paid.slice(-2), 3));
    const next = start({ ...topics, inputs: { payments, orders } });
    await next.when(() => recordsOf(next) >= 2);
    await next.stop();
    const pairs = await valuesOf(topics.output, 2);
    expect(pairs.map(({ key }) => +key).sort((a, b) => a - b)).toEqual(paid);
  });

  it.each(['classic', 'consumer'])(
    'stay together when processes share them, with the %s protocol',
    async (protocol) => {
      const topics = { ...(await createJoin(2)), consumerConfig: { 'group.protocol': protocol } };
      const first = start(topics);
      const second = start(topics);
      const recordsOf = (...jobs) =>
        jobs.flatMap(({ commits }) => commits).reduce((sum, { records }) => sum + records, 0);
      let written = 0;
      async function writePairs() {
        const pairs = [0, 1].map((partition) => ({ ...event(10 * written, `${written++}`), partition }));
        for (const topic of Object.values(topics.inputs)) await write(kafka, topic, pairs);
      }
      await first.when(() => writePairs().then(() => recordsOf(first) && recordsOf(second)));
      await second.stop();
      await writePairs();
      await first.when(() => recordsOf(first, second) >= written);
      await first.stop();
      expect((await valuesOf(topics.output, 2)).map(({ key }) => +key).sort((a, b) => a - b)).toEqual(
        range(written),
      );
    },
  );

  it('go on without a silent one after idleAfter', async () => {
    const topics = await createJoin(1);
    const pipeline = ({ orders, payments }) =>
      orders.pipe(
        timed,
        w.intervalJoin(payments.pipe(timed), { ...byKey, between: [0, 5], type: 'left', idleAfter: 300 }),
      );
    await write(kafka, topics.inputs.orders, [event(1, 'unpaid'), event(1e9, 'open')]);
    const job = start({ ...topics, pipeline });
    await job.when(() => job.commits.some(({ records }) => records));
    expect((await valuesOf(topics.output))[0]).toMatchObject({ left: { key: 'unpaid' } });
  });

  it('must have the same number of partitions, and all be used', async () => {
    const topics = await createJoin(2);
    const { input } = await createTopics(kafka, 3);
    await expect(start({ ...topics, inputs: [topics.inputs.orders, input] }).done).rejects.toThrow(
      'same number of partitions',
    );
    await expect(start({ ...topics, pipeline: ({ orders }) => orders }).done).rejects.toThrow(
      /does not subscribe to the source payments/,
    );
    await expect(start({ ...topics, input }).done).rejects.toThrow(/input.* inputs/);
  });
});

it('tells its status, with a hint at what is wrong', async () => {
  const topics = await createTopics(kafka, 1);
  const latest = 1000;
  await write(kafka, topics.input, [event(latest), ...events(20, 1)]);
  const job = start({ ...topics, pipeline: counting });
  expect(job.done.status()).toEqual({ state: 'starting', partitions: [], hints: [] });
  await job.reaches(20);
  const status = job.done.status();
  expect(JSON.parse(JSON.stringify(status))).toMatchObject({
    state: 'running',
    partitions: [
      {
        partition: 0,
        inputs: { [topics.input]: { offset: 20, lag: 0, watermark: latest - 1 } },
        heldBackBy: { source: topics.input },
        stages: expect.arrayContaining([expect.objectContaining({ elements: 21, late: 20 })]),
        lastCommit: { at: expect.any(Number) },
      },
    ],
    hints: [expect.stringContaining('20 of 21 elements were late')],
  });
  await job.stop();
  expect(job.done.status().state).toBe('stopped');
});

describe('outputs', () => {
  const pipeline = (source) => {
    const counts = source.pipe(counting, share());
    return { counts, doubled: counts.pipe(w.mapValues(({ value }) => 2 * value)) };
  };

  it('go each to its topic, across a restart', async () => {
    const { output: counts, doubled, ...topics } = await createTopics(kafka, 1, ['doubled']);
    const encode = { doubled: (value) => ({ value: `[${value}]` }) };
    const options = { ...topics, outputs: { counts, doubled }, pipeline, encode };
    await write(kafka, topics.input, [event(1), event(10)]);
    await runUpTo(1, options);
    await write(kafka, topics.input, [event(11), event(20)]);
    await runUpTo(3, options);
    expect(await countsIn(counts)).toEqual([1, 2]);
    expect(await valuesOf(doubled)).toEqual([[2], [4]]);
  });

  it("must be the pipeline's, and none may end", async () => {
    const { output, ...topics } = await createTopics(kafka, 1);
    await write(kafka, topics.input, [event(1)]);
    const rejection = (options) => expect(start({ ...topics, pipeline, ...options }).done).rejects;
    await rejection({ output, outputs: { counts: output } }).toThrow('output must be left out');
    await rejection({ output }).toThrow('with outputs in place of output');
    await rejection({ outputs: { counts: output } }).toThrow('an observable for each of counts');
    await rejection({
      outputs: { all: output, first: output },
      pipeline: (source) => ({ all: source, first: source.pipe(take(1)) }),
    }).toThrow('a topic has no end');
  });
});
