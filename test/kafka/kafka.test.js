import { fork } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { map, pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { expect, it, onTestFinished, vi } from 'vitest';
import { temporaryFolder } from '../support.js';
import {
  address,
  createStateTopic,
  event,
  kafka,
  runUpTo,
  stage,
  start,
  stateTopicOf,
  until,
  valuesOf,
} from './rig.js';
import { createTopics, readAll, using, usingGroupOffsets, write } from './topics.js';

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
  expect(await usingGroupOffsets(kafka, topics.groupId, (offsetsOf) => offsetsOf(topics.input))).toEqual([4]);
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
  const invalid = await readAll(address, topics.invalidTopic, 1);
  expect(invalid.map(({ value }) => value && `${value}`)).toEqual(['{oops', null]);
  expect(`${invalid[0].headers[0]['invalid-source']}`).toBe(`${topics.input}, partition 0, offset 1`);
});

it('stops at what it cannot decode, encode or write, and commits nothing past it', async () => {
  const topics = await createTopics(kafka, 1);
  await write(kafka, topics.input, [event(1), event(10)]);
  await expect(start({ ...topics, encode: () => JSON.parse('{') }).done).rejects.toMatchObject({
    cause: expect.any(SyntaxError),
  });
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

  const state = await readAll(address, stateTopicOf(topics), 1);
  const compacted = [...new Map(state.map(({ key, value }) => [`${key}`, value]))].filter(
    ([, value]) => value,
  );
  expect(compacted.map(([key]) => key).sort()).toEqual(['0', 'claim', 'pieces', 'progress']);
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
  const example = fork(join(project, 'kafka.mjs'), [address, input, output], {
    execArgv: [],
    silent: true,
  });
  onTestFinished(() => void example.kill('SIGKILL'));
  let printed = '';
  example.stdout.on('data', (text) => (printed += text));
  await until(async () => printed.includes('partition 0: committed 2') && (await valuesOf(output)).length);
  example.kill();
  expect(await once(example, 'exit')).toEqual([0, null]);
  expect(await valuesOf(output)).toMatchObject([{ key: '/', window: { start: 0, end: 60_000 }, value: 2 }]);
});

it('opens the state topic that version 0.1.0 wrote, and gives the results that it gave', async () => {
  const fixture = readFileSync(new URL('fixtures/state-topic-0.1.0.json.gz', import.meta.url));
  const { state, eventsBefore, eventsAfter, results } = JSON.parse(gunzipSync(fixture));
  const pipeline = pipe(
    w.eventTime((e) => e.time, { outOfOrder: 5 }),
    w.keyedWindow((e) => e.key, w.sliding(20, 10)),
    w.allowedLateness(10),
    w.aggregateWindow({ count: w.countOf(), letters: w.sumOf((e) => e.text.length) }),
    w.mapValues(({ key, value }) => ({ key, ...value, text: 'é€'.repeat(value.letters) })),
    w.keyedWindow((r) => r.key, w.session(25)),
    w.processWindow(({ key, window, value }) => [
      {
        key,
        window,
        counts: value.map((r) => r.count),
        letters: value.reduce((n, r) => n + r.text.length, 0),
      },
    ]),
    w.values(),
  );
  const topics = await createTopics(kafka, 1);
  const writeEvents = (events) =>
    write(
      kafka,
      topics.input,
      events.map((e) => ({ value: JSON.stringify(e) })),
    );
  await createStateTopic(topics, 'compact');
  await write(
    kafka,
    stateTopicOf(topics),
    state.map(({ key, base64 }) => ({ key, value: base64 && Buffer.from(base64, 'base64') })),
  );
  // In two runs, so that the second opens what the first wrote over the old state.
  await writeEvents([...eventsBefore, ...eventsAfter.slice(0, 5)]);
  await runUpTo(eventsBefore.length + 4, { ...topics, pipeline });
  await writeEvents(eventsAfter.slice(5));
  await runUpTo(eventsBefore.length + eventsAfter.length - 1, { ...topics, pipeline });
  expect(results).toHaveLength(3);
  expect(await valuesOf(topics.output)).toEqual(results);
});
