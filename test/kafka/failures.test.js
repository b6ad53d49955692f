import { setTimeout as sleep } from 'node:timers/promises';
import { map, pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it, vi } from 'vitest';
import confluent from './client/index.js';
import {
  address,
  administer,
  counting,
  countsIn,
  createWith,
  event,
  intercepting,
  kafka,
  patching,
  runUpTo,
  stage,
  start,
  until,
  valuesOf,
  stateTopicOf,
} from './rig.js';
import { clientFor, create, createTopics, readAll, write } from './topics.js';

const headersOf = ({ headers }) =>
  Object.fromEntries(headers.flatMap(Object.entries).map(([name, value]) => [name, `${value}`]));

/** Makes the calls of a producer's method that `fails` picks, by their number, fail with one of Kafka's codes. */
function failing(method, code, fails) {
  let calls = 0;
  return intercepting(kafka, method, (proceed, done) =>
    fails(++calls) ? done({ message: 'As arranged', code }) : proceed(),
  );
}

describe('a message that cannot be used', () => {
  const withoutTime = [event('yesterday'), event(undefined), { value: 'null' }];

  it('goes to invalidTopic if it has no valid timestamp', async () => {
    const topics = await createTopics(kafka, 1, ['invalidTopic']);
    await write(kafka, topics.input, [event(1), ...withoutTime, event(10)]);
    await runUpTo(4, topics);
    expect(await countsIn(topics.output)).toEqual([1]);
    const invalid = await readAll(address, topics.invalidTopic, 1);
    expect(invalid.map(({ value }) => `${value}`)).toEqual(withoutTime.map(({ value }) => value));
    expect(headersOf(invalid[0])).toEqual({
      'invalid-source': `${topics.input}, partition 0, offset 1`,
      'invalid-reason': expect.stringContaining('"yesterday" is not a time'),
    });
  });

  it('is named by its offset, and is passed over once it is listed in skip', async () => {
    const fussy = map((e) => {
      if (e.key === 'bad') throw new URIError('No good');
      return e;
    });
    const topics = { ...(await createTopics(kafka, 1)), pipeline: pipe(fussy, counting) };
    await write(kafka, topics.input, [event(1), event('yesterday'), event(2), event(3, 'bad'), event(10)]);
    await expect(start(topics).done).rejects.toThrow(/is not a time.*partition 0, offset 1; list it in skip/);

    const skip = [{ partition: 0, offset: 1 }];
    const { done } = start({ ...topics, skip });
    await expect(done).rejects.toMatchObject({ name: 'URIError', cause: expect.any(URIError) });
    await expect(done).rejects.toThrow(/No good.*offset 3/);

    await runUpTo(4, { ...topics, skip: [...skip, { partition: 0, offset: 3 }] });
    expect(await countsIn(topics.output)).toEqual([2]);
  });

  it('is copied whole if invalidTopic can take it, and cut short if not', async () => {
    const topics = await createTopics(kafka, 1, ['invalidTopic']);
    const garbage = (bytes) => ({ value: '?'.repeat(bytes), headers: { trace: 'a' } });
    await write(kafka, topics.input, [garbage(1_000_100), event(1)]);
    await runUpTo(1, topics);
    await write(kafka, topics.input, [garbage(1_048_480), garbage(50_000), event(10)]);
    await runUpTo(4, topics);
    const invalid = await readAll(address, topics.invalidTopic, 1);
    expect(invalid.map(({ size }) => size)).toEqual([1_000_100, 1000, 50_000]);
    expect(headersOf(invalid[0]).trace).toBe('a');
    expect(headersOf(invalid[1])).toMatchObject({
      'invalid-source': `${topics.input}, partition 0, offset 2`,
      'invalid-shortened': 'true',
    });
    expect(await countsIn(topics.output)).toEqual([1]);
  });

  it("is cut short if it is over the topic's own limit", async () => {
    const topics = await createTopics(kafka, 1);
    const invalidTopic = `${topics.groupId}-small`;
    await createWith(invalidTopic, 'max.message.bytes', '20000');
    await write(kafka, topics.input, [{ value: '?'.repeat(30_000) }]);
    await runUpTo(0, { ...topics, invalidTopic });
    expect(await readAll(address, invalidTopic, 1)).toMatchObject([{ size: 1000 }]);
  });
});

describe('deadLetters', () => {
  const sums = pipe(stage, w.aggregateWindow(w.sumOf((e) => e.order.amount)));
  const sale = (time, key) => event(time, key, { order: { amount: 2 } });

  it.each([
    ['', undefined],
    [', also with keyBy', (e) => e.key.toUpperCase()],
  ])('take what is unreadable, invalid or late, once and with its place%s', async (_, keyBy) => {
    const topics = { ...(await createTopics(kafka, 1, ['deadLetters'])), pipeline: sums, keyBy };
    const lettersOf = async () =>
      (await valuesOf(topics.deadLetters)).sort((a, b) => a.position.offset - b.position.offset);
    async function runThrough(messages, letters) {
      await write(kafka, topics.input, messages);
      const job = start(topics);
      await job.when(async () => (await lettersOf()).length >= letters);
      await job.stop();
    }
    await runThrough(
      [sale(1), { value: '{oops' }, { value: Buffer.of(255) }, { value: null }, event(500)],
      3,
    );
    await runThrough([{ value: 'null' }, sale('soon'), sale(2), sale(10), sale(3)], 6);

    const letter = (reason, offset, value) => ({
      reason,
      value,
      source: topics.input,
      position: { partition: 0, offset },
      error: expect.stringContaining(`${topics.input}, partition 0, offset ${offset}: `),
    });
    const valueOf = ({ value }) => JSON.parse(value);
    expect(await lettersOf()).toEqual([
      letter('unreadable', 1, '{oops'),
      letter('unreadable', 2, { base64: '/w==' }),
      letter('invalid', 4, valueOf(event(500))),
      letter('invalid', 5, null),
      letter('invalid', 6, valueOf(sale('soon'))),
      letter('late', 9, valueOf(sale(3))),
    ]);
    // The invalid element at 500 has not moved the watermark.
    expect(await countsIn(topics.output)).toEqual([4]);
  });

  it('leave late elements to lateTopic, are cut short if they must, and end a job that has nothing else', async () => {
    const topics = { ...(await createTopics(kafka, 1, ['deadLetters', 'lateTopic'])), pipeline: sums };
    await write(kafka, topics.input, [sale(10), sale(1), { value: '"'.repeat(900_000) }]);
    await runUpTo(2, topics);
    expect(await valuesOf(topics.lateTopic)).toMatchObject([{ timestamp: 1 }]);
    expect(await valuesOf(topics.deadLetters)).toMatchObject([{ value: '"'.repeat(250), shortened: true }]);

    await write(kafka, topics.input, Array(10).fill({ value: '?' }));
    await expect(start({ ...topics, maxRejected: 5 }).done).rejects.toThrow('raise maxRejected');
  });
});

it('passes over a tombstone, unless decode is there to take it', async () => {
  const topics = await createTopics(kafka, 1);
  await write(kafka, topics.input, [event(1), { key: 'k', value: null }, event(10)]);
  await runUpTo(2, topics);
  expect(await countsIn(topics.output)).toEqual([1]);

  const own = { ...(await createTopics(kafka, 1)), input: topics.input, pipeline: (source) => source };
  await runUpTo(2, { ...own, decode: ({ value }) => ({ value: value === null }) });
  expect(await countsIn(own.output)).toEqual([false, true, false]);
});

it.each([262_144, 10_000])('writes small results to a topic whose max.message.bytes is %i', async (limit) => {
  const topics = await createTopics(kafka, 1);
  const output = `${topics.groupId}-small`;
  const configEntries = [
    { name: 'cleanup.policy', value: 'compact' },
    { name: 'max.message.bytes', value: '262144' },
  ];
  await createWith(output, 'max.message.bytes', `${limit}`);
  await create(kafka, [{ topic: stateTopicOf(topics), numPartitions: 1, configEntries }]);
  const many = (time) => Array.from({ length: 5000 }, (_, key) => event(time, `${key}`.padEnd(100)));
  await write(kafka, topics.input, [...many(1), ...many(10)]);
  const onRetry = vi.fn();
  const commits = await runUpTo(9999, { ...topics, output, onRetry, commitInterval: '500ms' });
  expect(Math.max(...commits.map(({ snapshotBytes }) => snapshotBytes))).toBeGreaterThan(262_144);
  expect(await countsIn(output)).toEqual(Array(5000).fill(1));
  if (limit > 100_000) expect(onRetry).not.toHaveBeenCalled();
});

it('writes a key of bytes that has been through a checkpoint', async () => {
  const topics = {
    ...(await createTopics(kafka, 1)),
    decode: ({ key, value }) => ({ ...JSON.parse(value), key }),
    encode: ({ key, value }) => ({ key, value: `${value}` }),
  };
  const key = Buffer.of(0, 255);
  await write(kafka, topics.input, [{ ...event(1), key }]);
  await runUpTo(0, topics);
  await write(kafka, topics.input, [
    { ...event(2), key },
    { ...event(10), key },
  ]);
  await runUpTo(2, topics);
  expect(await readAll(address, topics.output, 1)).toMatchObject([{ key, value: Buffer.from('2') }]);
});

describe('a transaction', () => {
  it.each([
    ['a rebalance', 22],
    ['the lack of a coordinator', 15],
  ])('is sent again with its headers when %s refuses its offsets', async (_, code) => {
    const topics = await createTopics(kafka, 1, ['invalidTopic']);
    const encode = ({ value }) => Object.freeze({ value: `${value}`, headers: { kind: 'count' } });
    const onRetry = vi.fn();
    await write(kafka, topics.input, [event(1), { value: '{oops' }, event(10)]);
    const client = failing('sendOffsetsToTransaction', code, (call) => call <= 2);
    await runUpTo(2, { ...topics, kafka: client, encode, onRetry });
    expect((await readAll(address, topics.output, 1)).map(headersOf)).toEqual([{ kind: 'count' }]);
    expect(await readAll(address, topics.invalidTopic, 1)).toHaveLength(1);
    expect(onRetry).not.toHaveBeenCalled();
  });

  it('that cannot be committed at a stop rejects the promise', async () => {
    const topics = await createTopics(kafka, 1);
    const decode = vi.fn(({ value }) => JSON.parse(value));
    const noCoordinator = 15;
    await write(kafka, topics.input, [event(1)]);
    const client = failing('commitTransaction', noCoordinator, (call) => call > 1);
    const job = start({ ...topics, kafka: client, decode, commitInterval: '1h' });
    await job.when(() => decode.mock.calls.length);
    await expect(job.stop()).rejects.toThrow(/could not commit its last work.*As arranged/);
  });
});

describe('what no retry mends ends the job:', () => {
  it.each([
    ['a timestamp that the broker refuses', { timestamp: `${Date.now() + 1e10}` }, 32],
    ['a partition that does not exist', { partition: 7 }, -190],
  ])('%s', async (_, fields, code) => {
    const topics = await createTopics(kafka, 1);
    // Among many, whose failures must not hide the cause.
    await write(
      kafka,
      topics.input,
      Array.from({ length: 15_000 }, (_, i) => event(i)),
    );
    const encode = ({ time }) => ({ value: 'x'.repeat(500), ...(time === 1 && fields) });
    const onRetry = vi.fn();
    const { done } = start({
      ...topics,
      pipeline: (source) => source,
      encode,
      commitInterval: '1s',
      onRetry,
    });
    await expect(done).rejects.toMatchObject({ code, message: expect.stringContaining(topics.output) });
    expect(onRetry).not.toHaveBeenCalled();
  });

  it.each([
    [{ consumerConfig: { 'no.such.setting': 1 } }, 'no.such.setting'],
    [{ consumerConfig: { 'max.poll.interval.ms': 1000 } }, 'max.poll.interval.ms'],
    [
      { consumerConfig: { 'security.protocol': 'ssl', 'ssl.ca.location': 'absent.pem' } },
      'cannot use these settings',
    ],
    [{ consumerConfig: { 'session.timeout.ms': 500, 'heartbeat.interval.ms': 100 } }, 'session.timeout.ms'],
    [{ producerConfig: { 'max.in.flight': 50 } }, 'max.in.flight'],
    [{ producerConfig: { 'transaction.timeout.ms': 3_600_000 } }, /transaction timeout/i],
  ])('the setting %j', async (options, message) => {
    const topics = await createTopics(kafka, 1);
    await expect(start({ ...topics, ...options }).done).rejects.toThrow(message);
  });

  it.each(['classic', 'consumer'])('a group.instance.id in use, with the %s protocol', async (protocol) => {
    const consumerConfig = { 'group.instance.id': 'twin', 'group.protocol': protocol };
    const topics = { ...(await createTopics(kafka, 1)), consumerConfig };
    await write(kafka, topics.input, [event(1)]);
    const first = start(topics);
    await first.reaches(0);
    await expect(Promise.race([first.done, start(topics).done])).rejects.toThrow('group.instance.id');
  });

  it('a client of another library', async () => {
    const other = { admin: () => ({}), consumer: () => ({}), producer: () => ({}) };
    const { done } = start({ kafka: other, groupId: 'a', input: 'b', output: 'c' });
    await expect(done).rejects.toThrow(/@confluentinc\/kafka-javascript.*_getInternalClient/);
  });
});

it.each([
  ['cooperative-sticky', {}],
  ['range', { consumerConfig: { 'partition.assignment.strategy': 'range' } }],
  ['group.protocol=consumer', { consumerConfig: { 'group.protocol': 'consumer' } }],
  ["the client's group.protocol=consumer", { kafka: clientFor(address, { 'group.protocol': 'consumer' }) }],
])('copies each message once while a second process comes and goes, with %s', async (name, options) => {
  const topics = {
    ...(await createTopics(kafka, 2)),
    ...options,
    pipeline: (source) => source,
    encode: (id) => ({ value: `${id}`, headers: { id: `${id}` } }),
    commitInterval: 300,
  };
  if (!name.includes('consumer'))
    topics.consumerConfig = { ...topics.consumerConfig, 'heartbeat.interval.ms': 300 };
  let written = 0;
  async function writeUntil(job, condition) {
    await job.when(async () => {
      await write(
        kafka,
        topics.input,
        [0, 1].map((partition) => ({ partition, value: `${written++}` })),
      );
      return condition();
    });
  }
  const first = start(topics);
  await writeUntil(first, () => first.commits.length);
  const second = start(topics);
  await writeUntil(second, () => second.commits.length);
  await second.stop();
  const isDone = (partition) =>
    [...first.commits, ...second.commits].some(
      (c) => c.partition === partition && c.offset === written / 2 - 1,
    );
  await writeUntil(first, () => true);
  await first.when(() => isDone(0) && isDone(1));
  expect((await valuesOf(topics.output, 2)).sort((a, b) => a - b)).toEqual([...Array(written).keys()]);
});

/** A client whose first poll waits for `moment`, and then fails as a broken connection does. */
function failingFirstPoll(moment) {
  let hasFailed = false;
  return patching(kafka, 'consumer', (inner, config) => {
    if (hasFailed || !config.rebalance_cb) return;
    hasFailed = true;
    inner.consume = (_count, done) => moment().then(() => done({ message: 'As arranged', code: -195 }));
  });
}

it.each(['cooperative-sticky', 'range'])(
  'comes back from trouble that strikes as the group gives it no partition, with %s',
  async (strategy) => {
    // Of two members, the range strategy prefers the one whose id sorts first.
    const named = (id) => ({
      'client.id': id,
      'partition.assignment.strategy': strategy,
      'heartbeat.interval.ms': 200,
    });
    const topics = await createTopics(kafka, 1);
    await write(kafka, topics.input, [event(1), event(10)]);
    const owner = start({ ...topics, consumerConfig: named('a') });
    await owner.reaches(1);

    const hasBothMembers = async (admin) => {
      const [{ state, members }] = (await admin.describeGroups([topics.groupId])).groups;
      return state === confluent.KafkaJS.ConsumerGroupStates.STABLE && members.length === 2;
    };
    const assigned = () => administer((admin) => until(() => hasBothMembers(admin))).then(() => sleep(500));
    const onRetry = vi.fn();
    const spare = start({
      ...topics,
      kafka: failingFirstPoll(assigned),
      consumerConfig: named('b'),
      onRetry,
    });
    await spare.when(() => onRetry.mock.calls.length);

    await owner.stop();
    await write(kafka, topics.input, [event(20)]);
    await spare.reaches(2);
    await spare.stop();
    expect(await countsIn(topics.output)).toEqual([1, 1]);
  },
);
