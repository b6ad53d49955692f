import { setTimeout as sleep } from 'node:timers/promises';
import { filter, map, pipe, share, Subject } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { partitionOfKey } from '../../operators/adapters/kafka/rekey/repartition-records';
import { address, administer, counting, event, kafka, start, valuesOf, watchingPolls } from './rig.js';
import { create, createTopics, readAll, using, usingGroupOffsets, write } from './topics.js';

const range = (length) => Array.from({ length }, (_, i) => i);
const byKey = (e) => e.key;
const at = (partition, time, key, more) => ({ ...event(time, key, more), partition });
/** One event of one key in each partition, so the other pipelines hear of their times only by reports. */
const closing = (partitions, time) => range(partitions).map((partition) => at(partition, time, 'end'));
const recordsOf = (...jobs) =>
  jobs.flatMap(({ commits }) => commits).reduce((sum, { records }) => sum + records, 0);
const sorted = (results) => results.map((result) => JSON.stringify(result)).sort();
const repartitionOf = ({ groupId, input }) => `${groupId}-${input}-repartition`;

/** What one pipeline makes of all the messages, in the order of their times. */
function inOneProcess(messages, pipeline) {
  const results = [];
  const events = messages.map(({ value }) => JSON.parse(value)).sort((a, b) => a.time - b.time);
  const source = new Subject();
  source.pipe(pipeline, w.values()).subscribe((result) => results.push(result));
  for (const e of events) source.next(e);
  return results;
}

/** Resolves once the group has committed all that its input and its repartition topic have. */
function caughtUp(job, topics) {
  async function hasLag(admin, offsetsOf, topic) {
    const ranges = await admin.fetchTopicOffsets(topic);
    const offsets = await offsetsOf(topic, ranges.length);
    return ranges.some(({ partition, high }) => +high > offsets[partition]);
  }
  return administer((admin) =>
    usingGroupOffsets(kafka, topics.groupId, (offsetsOf) =>
      job.when(async () => {
        for (const topic of [topics.input, repartitionOf(topics)])
          if (await hasLag(admin, offsetsOf, topic).catch(() => true)) return false;
        return true;
      }),
    ),
  );
}

/** Runs until it has written as many results as are expected, and then compares. */
async function expectOutput(job, topics, partitions, expected, before = 0) {
  await job.when(() => before + recordsOf(job) >= expected.length);
  await job.stop();
  expect(sorted(await valuesOf(topics.output, partitions))).toEqual(sorted(expected));
}

describe('keyBy', () => {
  it('waits for a partition that lags, across restarts, and deletes what it has processed', async () => {
    const topics = { ...(await createTopics(kafka, 3)), keyBy: byKey, maxBuffered: 7 };
    // With no outOfOrder, a late element would end the job.
    const pipeline = pipe(
      filter((e) => e.time % 10),
      map((e) => ({ ...e, value: e.time % 7 })),
      w.eventTime((e) => e.time),
      w.keyedWindow(byKey, w.tumbling(100)),
      w.aggregateWindow(w.sumOf((e) => e.value)),
    );
    const messages = [...range(900).map((i) => at((i >> 2) % 3, i, `key-${i % 11}`)), ...closing(3, 1001)];
    await write(
      kafka,
      topics.input,
      messages.filter(({ partition }) => partition < 2),
    );
    const first = start({ ...topics, pipeline });
    await caughtUp(first, topics);
    expect(first.done.status().partitions[0].heldBackBy).toEqual({ source: topics.input, partition: 2 });
    expect(recordsOf(first)).toBe(0);

    // It commits at each seventh result, and so stops within a record of the repartition topic.
    await write(
      kafka,
      topics.input,
      messages.filter(({ partition }) => partition === 2),
    );
    await first.when(() => recordsOf(first));
    await first.stop();
    const expected = inOneProcess(messages, pipeline);
    expect(expected).toHaveLength(99);
    await expectOutput(start({ ...topics, pipeline }), topics, 3, expected, recordsOf(first));
    const left = await readAll(address, repartitionOf(topics), 3);
    expect(left.filter(({ value }) => value[0] === 1)).toEqual([]);
  });

  it('hands on each message whole and once, with its place, when it stops within a record', async () => {
    const topics = await createTopics(kafka, 2);
    const messages = range(60).map((id) => ({
      partition: id % 2,
      key: id % 3 ? Buffer.of(0, 255, id) : null,
      value: id === 7 ? 'x'.repeat(1_040_000) : id === 8 ? null : `é${id}`,
      headers: id % 5 ? undefined : { trace: Buffer.of(200, id), twice: ['a', 'b'] },
      timestamp: `${1_700_000_000_000 + id}`,
    }));
    await write(kafka, topics.input, messages);
    const describeMessage = ({ key, value, headers, timestamp }) => ({
      key: key?.toString('hex'),
      value: value && [value.toString().length, value.toString().slice(0, 5)],
      headers: headers && [headers.trace.toString('hex'), `${headers.twice}`],
      timestamp,
    });
    const options = { ...topics, keyBy: () => 'all', decode: describeMessage, maxBuffered: 4 };
    const failing = map((value) => {
      if (value.timestamp.endsWith('031')) throw new Error('No good');
      return value;
    });
    const first = start({ ...options, pipeline: failing });
    await expect(first.done).rejects.toThrow(`No good (at ${topics.input}, partition 1, offset 15;`);
    expect(recordsOf(first)).toBeGreaterThan(0);

    const next = start({ ...options, pipeline: failing, skip: [{ partition: 1, offset: 15 }] });
    const expected = messages.filter((_, id) => id !== 31).map(describeMessage);
    await expectOutput(next, topics, 2, expected, recordsOf(first));
  });

  it('gives a top ten over all keys in one job', async () => {
    const topics = await createTopics(kafka, 3);
    const pipeline = pipe(
      w.eventTime((e) => e.time),
      w.keyedWindow(byKey, w.tumbling(1000)),
      w.aggregateWindow(w.countOf()),
      w.mapValues(({ key, value }) => ({ key, count: value })),
      w.windowAll(w.tumbling(1000)),
      w.aggregateWindow(w.topK(10, ({ count }) => count)),
    );
    const keys = range(30).flatMap((key) => Array(key + 1).fill(key));
    const messages = [...keys.map((key, i) => at(i % 3, i, key)), ...closing(3, 1000)];
    await write(kafka, topics.input, messages);
    const expected = inOneProcess(messages, pipeline);
    expect(expected[0].value.map(({ count }) => count)).toEqual([30, 29, 28, 27, 26, 25, 24, 23, 22, 21]);
    await expectOutput(start({ ...topics, pipeline, keyBy: () => 'all' }), topics, 3, expected);
  });

  it("leaves an eventTime that stamps a stage's results as it is, also behind a share", async () => {
    const topics = await createTopics(kafka, 2);
    const restamped = (id) =>
      pipe(
        w.values(),
        w.eventTime(({ window }) => window.start, { id: `${id} time` }),
        w.keyedWindow(byKey, w.tumbling(20), { id }),
        w.aggregateWindow(w.sumOf(({ value }) => value)),
      );
    function pipeline(source) {
      const counts = source.pipe(counting, share());
      return w.mergeTimed([counts.pipe(restamped('first')), counts.pipe(restamped('second'))]);
    }
    const messages = [...range(100).map((i) => at(0, i)), ...closing(2, 100)];
    await write(kafka, topics.input, messages);
    const expected = inOneProcess(messages, pipeline);
    expect(expected).toHaveLength(8);
    await expectOutput(start({ ...topics, keyBy: byKey, pipeline }), topics, 2, expected);
  });

  it('lets no report overtake an element in mapValuesAsync', async () => {
    const topics = await createTopics(kafka, 2);
    const stage = pipe(
      w.eventTime((e) => e.time),
      w.keyedWindow(byKey, w.tumbling(10)),
      w.aggregateWindow(w.countOf()),
    );
    const messages = [...range(40).map((i) => at(i % 2, i, `key-${i % 7}`)), ...closing(2, 100)];
    await write(kafka, topics.input, messages);
    let answer;
    const answered = new Promise((resolve) => (answer = resolve));
    const lookUp = async (e, isSlow) => (isSlow ? answered.then(() => e) : e);
    const slowIn = 1 - partitionOfKey('end', 2);
    const pipeline = (source, partition) =>
      source.pipe(
        w.mapValuesAsync((e) => lookUp(e, partition === slowIn), { concurrency: 100 }),
        stage,
      );
    const job = start({ ...topics, keyBy: byKey, pipeline });
    await caughtUp(job, topics);
    answer();
    await expectOutput(job, topics, 2, inOneProcess(messages, stage));
  });

  it('joins topics with different partitions', async () => {
    const { input: orders, ...topics } = await createTopics(kafka, 3);
    const payments = `${topics.groupId}-a-payments`;
    await create(kafka, [{ topic: payments, numPartitions: 2 }]);
    const timed = w.eventTime((e) => e.time);
    const ids = range(30);
    await write(kafka, orders, [...ids.map((id) => at(id % 3, 10 * id, id)), ...closing(3, 1000)]);
    await write(
      kafka,
      payments,
      ids.map((id) => at((id >> 1) % 2, 10 * id + 3, 'other', { order: id })),
    );
    const job = start({
      ...topics,
      inputs: { orders, payments },
      keyBy: { orders: byKey, payments: (e) => e.order },
      pipeline: (sources) =>
        sources.orders.pipe(
          timed,
          w.intervalJoin(sources.payments.pipe(timed), {
            leftKey: byKey,
            rightKey: (e) => e.order,
            between: [0, 5],
          }),
          w.mapValues(({ key }) => key),
        ),
    });
    await expectOutput(job, topics, 3, ids);
  });

  it('reads all of a table before the stream that is joined with it', async () => {
    const { input: sales, prices, ...topics } = await createTopics(kafka, 2, ['prices']);
    await write(kafka, sales, [...range(6).map((id) => at(id % 2, id, id)), ...closing(2, 100)]);
    const upstream = kafka.producer({ 'transactional.id': prices });
    await using(upstream, async () => {
      await upstream.transaction();
      await upstream.send({
        topic: prices,
        messages: range(6).map((id) => at(1, 0, id, { price: 10 * id })),
      });
      const job = start({
        ...topics,
        inputs: { sales, prices },
        keyBy: byKey,
        pipeline: (sources) =>
          sources.sales.pipe(
            w.eventTime((e) => e.time),
            w.asOfJoin(sources.prices, { leftKey: byKey, rightKey: byKey }),
            w.mapValues(({ right }) => right.price),
          ),
      });
      await job.when(() => job.commits.length >= 2);
      await upstream.commit();
      await expectOutput(job, topics, 2, [0, 10, 20, 30, 40, 50]);
    });
  });

  it('follows a leap of a whole partition, but not the wrong clock of one key', async () => {
    const topics = await createTopics(kafka, 2);
    const pipeline = pipe(
      w.eventTime((e) => e.time),
      w.keyedWindow(byKey, w.tumbling(100)),
      w.aggregateWindow(w.countOf()),
    );
    const [good, wrong] = [0, 1].map((partition) =>
      range(20).find((key) => partitionOfKey(key, 2) === partition),
    );
    const leap = 1e12;
    const mixed = (from) =>
      range(80).map((i) => (i & 2 ? at(i % 2, from + i, good) : at(i % 2, leap + from + i, wrong)));
    await write(kafka, topics.input, mixed(0));
    const job = start({ ...topics, keyBy: byKey, pipeline });
    await caughtUp(job, topics);
    await write(kafka, topics.input, mixed(80).slice(0, 20));
    await write(
      kafka,
      topics.input,
      range(30).map((i) => at(i % 2, leap + 100, wrong)),
    );
    await job.when(() => recordsOf(job) >= 2);
    await job.stop();
    expect((await valuesOf(topics.output, 2)).map(({ value }) => value)).toEqual([50, 50]);
  });

  // Whether the watermark is taken before or after the last commit is a race, so it is run several times.
  it.each(range(5))(
    "stops cleanly in a poll that brings only another partition's watermark (%i)",
    async () => {
      const topics = await createTopics(kafka, 2);
      const stop = new AbortController();
      const isReport = ({ topic, value }) => topic === repartitionOf(topics) && value[0] !== 1;
      const client = watchingPolls(kafka, (messages) => messages.every(isReport) && stop.abort());
      const messages = [at(0, 1), at(1, 2), ...closing(2, 10)];
      await write(kafka, topics.input, messages);
      const first = start({ ...topics, kafka: client, keyBy: byKey, signal: stop.signal });
      onTestFinished(() => stop.abort());
      // The watermarks may all have come beside other records.
      await first.when(() => stop.signal.aborted || recordsOf(first));
      stop.abort();
      await expect(first.done).resolves.toBeUndefined();

      const expected = inOneProcess(messages, counting);
      expect(expected).toHaveLength(1);
      await expectOutput(start({ ...topics, keyBy: byKey }), topics, 2, expected, recordsOf(first));
    },
  );

  it('refuses what it cannot get right', async () => {
    const topics = await createTopics(kafka, 1);
    await write(kafka, topics.input, [event(1)]);
    const rejection = (options) => expect(start({ ...topics, ...options }).done).rejects;
    await rejection({ keyBy: 'key' }).toThrow("keyBy must be a function, or 'partition'");
    await rejection({ keyBy: async (e) => e.key }).toThrow(
      /key of the message at .* offset 0: .* plain data/,
    );
    await rejection({ keyBy: byKey, pipeline: w.eventTime((e) => e.time, { partitionOf: byKey }) }).toThrow(
      'leave its partitionOf out',
    );
    const job = start({ ...topics, keyBy: byKey });
    await caughtUp(job, topics);
    await job.stop();
    await rejection({}).toThrow('was re-keyed by keyBy');
  });
});

describe('idleAfter with keyBy', () => {
  const stage = pipe(
    w.eventTime((e) => e.time, { idleAfter: 200 }),
    w.keyedWindow(byKey, w.tumbling(1e6)),
    w.aggregateWindow(w.countOf()),
  );

  it('passes a partition that is empty, but not one whose messages are held up', async () => {
    const topics = await createTopics(kafka, 3);
    const times = [0, 1e6, 2e6];
    await write(
      kafka,
      topics.input,
      times.map((time) => at(0, time)),
    );
    const upstream = kafka.producer({ 'transactional.id': topics.input });
    await using(upstream, async () => {
      await upstream.transaction();
      await upstream.send({ topic: topics.input, messages: times.map((time) => at(1, time)) });
      const job = start({ ...topics, keyBy: byKey, pipeline: stage });
      // The empty partition has been moved on by then, and the other has been silent for as long.
      await job.when(() => job.commits.length);
      await sleep(1500);
      expect(recordsOf(job)).toBe(0);
      await upstream.commit();
      await job.when(() => recordsOf(job) >= 2);
      await job.stop();
    });
    expect((await valuesOf(topics.output, 3)).map(({ value }) => value)).toEqual([2, 2]);
  });

  it('lets a join go on without an input that is empty, and the clock close the last window', async () => {
    const { input: orders, payments, ...topics } = await createTopics(kafka, 2, ['payments']);
    await write(kafka, orders, [at(0, 1, 'unpaid')]);
    const timed = w.eventTime((e) => e.time);
    const join = { leftKey: byKey, rightKey: byKey, between: [0, 500], type: 'left', idleAfter: 200 };
    const job = start({
      ...topics,
      inputs: { orders, payments },
      keyBy: byKey,
      pipeline: (sources) => sources.orders.pipe(timed, w.intervalJoin(sources.payments.pipe(timed), join)),
    });
    await job.when(() => recordsOf(job));
    await job.stop();
    expect(await valuesOf(topics.output, 2)).toMatchObject([{ left: { key: 'unpaid' } }]);
  });
});

describe('a key in several partitions', () => {
  const split = [at(0, 1), at(1, 2), at(0, 10), at(1, 10)];

  it("ends the job, unless it says 'partition' or re-keys", async () => {
    const topics = await createTopics(kafka, 2);
    await write(kafka, topics.input, split);
    const { done } = start({ ...topics, commitInterval: '1h' });
    await expect(done).rejects.toThrow(
      /The key "k" of the stage .* is in the partitions . and ., .* Set keyBy/,
    );

    const apart = { ...(await createTopics(kafka, 2)), input: topics.input, keyBy: 'partition' };
    const result = (value) => ({ key: 'k', window: { start: 0, end: 10 }, value });
    const counts = pipe(
      counting,
      w.mapValues(({ key, window, value }) => ({ key, window, value })),
    );
    await expectOutput(start({ ...apart, pipeline: counts }), apart, 2, [result(1), result(1)]);
    await expectOutput(start({ ...topics, pipeline: counts, keyBy: byKey }), topics, 2, [result(2)]);
    await expect(start({ ...apart, keyBy: byKey }).done).rejects.toThrow(/was not re-keyed .* new groupId/);
  });

  it('is seen by a process that never had the other partition, before it commits', async () => {
    const topics = await createTopics(kafka, 2);
    await write(
      kafka,
      topics.input,
      range(500).map((key) => at(0, 1, key)),
    );
    const first = start(topics);
    await first.reaches(499);
    await first.stop();
    await write(kafka, topics.input, [...range(100).map((key) => at(1, 1, 5 * key)), at(1, 10, 'end')]);
    await expect(start(topics).done).rejects.toThrow(/The key \d+ of .* in the partitions 0 and 1/);
    expect(await valuesOf(topics.output, 2)).toEqual([]);
  });

  it('is seen in a join of topics that were partitioned differently, but a missing key is none', async () => {
    const { input: left, right, ...topics } = await createTopics(kafka, 2, ['right']);
    const timed = w.eventTime((e) => e.time);
    const pipeline = (sources) =>
      sources.left.pipe(
        timed,
        w.intervalJoin(sources.right.pipe(timed), { leftKey: byKey, rightKey: byKey, between: [0, 5] }),
      );
    await write(kafka, left, [at(0, 1, null), at(1, 1, null), at(0, 2)]);
    const job = start({ ...topics, inputs: { left, right }, pipeline });
    await job.when(() => new Set(job.commits.map(({ partition }) => partition)).size === 2);
    await write(kafka, right, [at(1, 3)]);
    await expect(job.done).rejects.toThrow(/The key "k" of .*intervalJoin/);
  });

  it.each([
    ['windowAll', { pipeline: w.windowAll(w.batch({ wait: 100 })) }, /have no key, and can be in several/],
    ['dedupe', { pipeline: w.dedupe((e) => e.time, '1h') }, /The key 1 of/],
    ['a stage with another key than keyBy', { keyBy: (e) => e.id }, /keyBy must give the same key/],
  ])('is seen in %s', async (_, options, message) => {
    const topics = await createTopics(kafka, 2);
    await write(
      kafka,
      topics.input,
      range(20).map((id) => at(id % 2, 1, 'k', { id })),
    );
    await expect(start({ ...topics, ...options }).done).rejects.toThrow(message);
  });
});
