import { fork } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { concat, from, map, NEVER, pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { runOnKafka } from 'rxjs-windowing/kafka';
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { temporaryFolder } from '../support.js';
import { startBroker } from './broker.js';
import { messagesOf, PARTITIONS, pipelineWith } from './job.js';
import { clientFor, createTopics, readAll, using, write } from './topics.js';

let broker, kafka;
beforeAll(async () => (kafka = clientFor((broker = await startBroker()).address)), 180_000);
afterAll(() => broker?.stop(), 60_000);

const until = (condition) => vi.waitUntil(condition, { timeout: 180_000, interval: 20 });
const event = (time, key = 'k', more) => ({ partition: 0, value: JSON.stringify({ key, time, ...more }) });
const valuesOf = async (topic) =>
  (await readAll(broker.address, topic, 1)).map(({ value }) => JSON.parse(value));
const stage = pipe(
  w.eventTime((e) => e.time),
  w.keyedWindow((e) => e.key, w.tumbling(10)),
);
const counting = pipe(stage, w.aggregateWindow(w.countOf()));

function start(options) {
  const stop = new AbortController();
  const commits = [];
  const onMetrics = (metrics) => commits.push(metrics);
  const done = runOnKafka({
    kafka,
    pipeline: counting,
    commitInterval: 50,
    signal: stop.signal,
    onMetrics,
    ...options,
  });
  onTestFinished(() => (stop.abort(), done.catch(() => {})));
  const reaches = (offset) => Promise.race([done, until(() => commits.at(-1)?.offset >= offset)]);
  return { commits, done, reaches, stop: () => (stop.abort(), done) };
}

async function runUpTo(offset, options) {
  const job = start(options);
  await job.reaches(offset);
  await job.stop();
  return job.commits;
}

it('stops without firing, and goes on from its state and offset', async () => {
  const topics = await createTopics(kafka, 1);
  await write(kafka, topics.input, [event(1), event(2)]);
  await runUpTo(1, topics);
  expect(await valuesOf(topics.output)).toEqual([]);

  await write(kafka, topics.input, [event(3), event(10)]);
  expect((await runUpTo(3, topics)).at(-1)).toMatchObject({ partition: 0, offset: 3, lag: 0 });
  expect(await valuesOf(topics.output)).toMatchObject([
    { key: 'k', window: { start: 0, end: 10 }, value: 3 },
  ]);
  const [{ partitions }] = await using(kafka.admin(), (admin) =>
    admin.fetchOffsets({ groupId: topics.groupId }),
  );
  expect(partitions[0].offset).toBe('4');
});

it('commits on a clean stop', async () => {
  const topics = await createTopics(kafka, 1);
  await write(kafka, topics.input, [event(1), event(10)]);
  const decode = vi.fn(({ value }) => JSON.parse(value));
  const job = start({ ...topics, decode, commitInterval: '1h' });
  await until(() => decode.mock.calls.length === 2);
  await job.stop();
  expect(await valuesOf(topics.output)).toHaveLength(1);
});

it('commits what the clock fires while the input is quiet', async () => {
  const topics = await createTopics(kafka, 1);
  await write(kafka, topics.input, [event(1)]);
  const job = start({ ...topics, pipeline: w.windowAll(w.batch({ wait: 500 })) });
  await until(() => job.commits.some(({ records }) => records));
  expect(await valuesOf(topics.output)).toMatchObject([{ value: [{ time: 1 }] }]);
});

it('sends late and undecodable messages to their topics', async () => {
  const topics = await createTopics(kafka, 1, ['lateTopic', 'invalidTopic']);
  await write(kafka, topics.input, [event(50), { value: '{oops' }, { value: null }, event(1)]);
  await runUpTo(3, topics);
  expect(await valuesOf(topics.lateTopic)).toEqual([
    { key: 'k', value: { key: 'k', time: 1 }, timestamp: 1 },
  ]);
  const invalid = await readAll(broker.address, topics.invalidTopic, 1);
  expect(invalid.map(({ value }) => value && `${value}`)).toEqual(['{oops', null]);
  expect(`${invalid[0].headers[0]['invalid-source']}`).toBe(`${topics.input}, partition 0, offset 1`);
});

it('stops at what it cannot decode, encode or write, and commits nothing past it', async () => {
  const topics = await createTopics(kafka, 1);
  await write(kafka, topics.input, [event(1), event(10)]);
  await expect(start({ ...topics, encode: () => JSON.parse('{') }).done).rejects.toThrow(SyntaxError);
  await expect(start({ ...topics, encode: () => ({ value: 'x'.repeat(2e6) }) }).done).rejects.toThrow(
    /too large/i,
  );
  await runUpTo(1, topics);
  await write(kafka, topics.input, [{ value: '{oops' }]);
  await expect(start(topics).done).rejects.toThrow(`${topics.input}, partition 0, offset 2`);
  expect(await valuesOf(topics.output)).toHaveLength(1);
});

it('names a missing topic, a bad option and a changed pipeline', async () => {
  const topics = await createTopics(kafka, 1);
  await expect(start({ ...topics, output: 'absent' }).done).rejects.toThrow('Kafka has no topic absent');
  await expect(start({ ...topics, output: topics.input }).done).rejects.toThrow(
    'output must be another topic',
  );
  await write(kafka, topics.input, [event(1)]);
  await runUpTo(0, topics);
  await expect(start({ ...topics, pipeline: stage }).done).rejects.toThrow('is of other stages');
});

it('splits a large snapshot, and deletes the pieces it no longer needs', async () => {
  const topics = {
    ...(await createTopics(kafka, 1)),
    pipeline: pipe(
      stage,
      w.values(),
      map(({ value }) => value.length),
    ),
  };
  await write(
    kafka,
    topics.input,
    Array.from({ length: 300 }, (_, i) => event(1, 'k', { text: `${i}é`.repeat(5000) })),
  );
  expect((await runUpTo(299, topics)).at(-1).snapshotBytes).toBeGreaterThan(5e6);
  await write(kafka, topics.input, [event(10)]);
  await runUpTo(300, topics);
  expect(await valuesOf(topics.output)).toEqual([300]);

  const state = await readAll(broker.address, `${topics.groupId}-${topics.input}-state`, 1);
  const compacted = [...new Map(state.map(({ key, value }) => [`${key}`, value]))].filter(
    ([, value]) => value,
  );
  expect(compacted.map(([key]) => key).sort()).toEqual(['0', 'claim', 'pieces']);
});

it('holds no more than maxBuffered records while the output is slower than the input', async () => {
  const topics = await createTopics(kafka, 1);
  await write(
    kafka,
    topics.input,
    Array.from({ length: 2000 }, (_, i) => event(i)),
  );
  const commits = await runUpTo(1999, { ...topics, pipeline: (source) => source, maxBuffered: 100 });
  expect(Math.max(...commits.map(({ records }) => records))).toBe(100);
  expect((await valuesOf(topics.output)).map(({ time }) => time)).toEqual(
    Array.from({ length: 2000 }, (_, i) => i),
  );
});

it("aborts a stale owner's transaction, and recovers from being fenced itself", async () => {
  const topics = await createTopics(kafka, 1);
  const rival = () => kafka.producer({ 'transactional.id': `${topics.groupId}-${topics.input}-0` });
  const onRetry = vi.fn();
  await write(kafka, topics.input, [event(1)]);
  const job = await using(rival(), async (stale) => {
    await stale.transaction();
    await stale.send({ topic: topics.output, messages: [{ value: '"stale"' }] });
    const started = start({ ...topics, onRetry });
    await started.reaches(0);
    await expect(stale.commit()).rejects.toThrow(/fenced/i);
    return started;
  });
  onRetry.mockClear();
  await using(rival(), () => write(kafka, topics.input, [event(10)]));
  await job.reaches(1);
  expect(onRetry).toHaveBeenCalled();
  expect(await valuesOf(topics.output)).toMatchObject([{ value: 1 }]);
});

it('runs the example, which stops cleanly on a signal', async () => {
  const project = temporaryFolder();
  const packages = {
    'rxjs-windowing': '.',
    rxjs: 'node_modules/rxjs',
    '@confluentinc': 'test/kafka/client/node_modules/@confluentinc',
  };
  mkdirSync(join(project, 'node_modules'));
  for (const [name, path] of Object.entries(packages))
    symlinkSync(resolve(path), join(project, 'node_modules', name));
  cpSync('examples/kafka.js', join(project, 'kafka.mjs'));

  const { input, output } = await createTopics(kafka, 1);
  await write(
    kafka,
    input,
    [1000, 2000, 70_000].map((at) => ({ value: JSON.stringify({ page: '/', at }) })),
  );
  const example = fork(join(project, 'kafka.mjs'), [broker.address, input, output], {
    execArgv: [],
    silent: true,
  });
  onTestFinished(() => void example.kill('SIGKILL'));
  let printed = '';
  example.stdout.on('data', (text) => (printed += text));
  await until(() => printed.includes('partition 0: committed 2'));
  example.kill();
  expect(await once(example, 'exit')).toEqual([0, null]);
  expect(await valuesOf(output)).toMatchObject([{ key: '/', window: { start: 0, end: 60_000 }, value: 2 }]);
});

it('gives what one process gives for a million events, through kills, freezes and a restart of the broker', async () => {
  const topics = await createTopics(kafka, PARTITIONS, ['lateTopic']);
  const messages = messagesOf(1_000_000);
  const committed = Array(PARTITIONS).fill(0);
  const workers = [];
  onTestFinished(() => workers.forEach((worker) => worker.kill('SIGKILL')));

  function addWorker() {
    const worker = fork(new URL('worker.js', import.meta.url), [broker.address, JSON.stringify(topics)], {
      execArgv: [],
    });
    worker.commits = 0;
    worker.on('message', ({ metrics }) => {
      if (!metrics) return;
      worker.commits++;
      committed[metrics.partition] = Math.max(committed[metrics.partition], metrics.offset + 1);
    });
    workers.push(worker);
    return worker;
  }
  const total = () => committed.reduce((a, b) => a + b);

  /** Each disturbance strikes a worker that has just committed, while more input is on its way. */
  let written = 0;
  async function during(count, worker, disturb) {
    const before = worker.commits;
    const end = written + count;
    const feed = (most) =>
      write(kafka, topics.input, messages.slice(written, (written = Math.min(end, written + most))));
    while (worker.commits === before && written < end - 40_000) await feed(5000).then(() => sleep(300));
    await until(() => worker.commits > before);
    await Promise.all([feed(Infinity), sleep(200).then(disturb)]);
    await until(() => total() === written);
  }

  const [a, b, c] = [addWorker(), addWorker(), addWorker()];
  let d, e;
  await during(200_000, a, () => (a.kill('SIGKILL'), (d = addWorker())));
  await during(200_000, b, async () => {
    b.kill('SIGSTOP');
    await sleep(9000);
    b.kill('SIGCONT');
  });
  await during(200_000, c, () => broker.restart?.());
  await during(200_000, d, () => (e = addWorker()));
  await during(200_000, e, () => c.kill('SIGKILL'));
  const exits = await Promise.all([b, d, e].map((worker) => (worker.kill(), once(worker, 'exit'))));
  expect(exits).toEqual(Array(3).fill([0, null]));

  // By key, as only a key's order is promised.
  const byKey = (records) => {
    const groups = {};
    for (const record of records) (groups[record.key] ??= []).push(JSON.stringify(record));
    return groups;
  };
  const expected = { output: [], lateTopic: [] };
  for (let partition = 0; partition < PARTITIONS; partition++) {
    const events = messages
      .filter((message) => message.partition === partition)
      .map(({ value }) => JSON.parse(value));
    concat(from(events), NEVER)
      .pipe(pipelineWith(w.lateSideOutput((late) => expected.lateTopic.push(late))))
      .subscribe((result) => expected.output.push(result));
  }
  for (const [role, records] of Object.entries(expected)) {
    expect(records.length).toBeGreaterThan(1000);
    const got = await readAll(broker.address, topics[role], PARTITIONS);
    expect(byKey(got.map(({ value }) => JSON.parse(value)))).toEqual(byKey(records));
  }
});
