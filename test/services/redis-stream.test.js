import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createClient } from 'redis';
import * as w from 'rxjs-windowing';
import { fileSink } from 'rxjs-windowing/node';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { redisStream } from '../../examples/connectors/redis-stream.ts';
import { seededRandom, temporaryFolder } from '../support.js';
import { startRedis } from './servers.js';

let server, redis;

beforeAll(async () => {
  server = await startRedis();
  redis = await createClient({ url: server.url }).connect();
});

afterAll(async () => {
  redis?.destroy();
  await server?.stop();
});

const until = (condition) =>
  vi.waitFor(async () => expect(await condition()).toBeTruthy(), { timeout: 60_000 });
const add = (key, texts) => Promise.all(texts.map((json) => redis.xAdd(key, '*', { json })));
const recordsIn = (path) => (readFileSync(path, 'utf8').match(/.+/g) ?? []).map((line) => JSON.parse(line));
const hasRead = (job, id) => until(() => job.status().sources.times.position === id);

function start(key, options) {
  return w.runJob({
    sources: { times: redisStream(server.url, key) },
    pipeline: ({ times }) =>
      times.pipe(
        w.eventTime((time) => time),
        w.windowAll(w.tumbling(100)),
        w.aggregateWindow(w.countOf()),
        w.values(),
      ),
    sink() {},
    ...options,
  });
}

it('gives each entry once through stops and lost connections, and may be trimmed at each checkpoint', async () => {
  const random = seededRandom(1);
  const [counts, rejected] = ['counts', 'rejected'].map((name) => join(temporaryFolder(), name));
  const options = {
    sink: fileSink(counts),
    deadLetters: fileSink(rejected),
    store: w.memoryStore(),
    every: 1,
    onCheckpoint: ({ positions }) => positions.times && redis.xTrim('times', 'MINID', positions.times),
  };
  const badIds = [];
  for (let round = 0; round < 8; round++) {
    const job = start('times', options);
    const ended = job.done.catch(() => {});
    const times = Array.from({ length: 1250 }, (_, i) => `${round * 1250 + i}`);
    const ids = await add('times', ['{', ...times]);
    badIds.push(ids[0]);
    if (random() < 0.5) await hasRead(job, ids.at(-1));
    else await until(() => job.status().state === 'running');
    if (round % 2) await redis.sendCommand(['CLIENT', 'KILL', 'TYPE', 'normal', 'SKIPME', 'yes']);
    void job.stop().catch(() => {});
    await ended;
  }
  const job = start('times', options);
  await hasRead(job, ...(await add('times', ['10000'])));
  await job.stop();

  expect(recordsIn(counts).map(({ window, value }) => [window.start, value])).toEqual(
    Array.from({ length: 100 }, (_, i) => [100 * i, 100]),
  );
  expect(recordsIn(rejected).map(({ position }) => position)).toEqual(badIds);
  expect(await redis.xLen('times')).toBe(1);
  await until(async () => (await redis.clientList()).length === 1);
});

it('fails the job when its connection is lost', async () => {
  const job = start('lost');
  const failure = job.done.catch((error) => error);
  await hasRead(job, ...(await add('lost', ['1'])));
  await redis.sendCommand(['CLIENT', 'KILL', 'TYPE', 'normal', 'SKIPME', 'yes']);
  expect((await failure).message).toMatch(/^In source times/);
});

it('refuses a stream that has been trimmed past its position', async () => {
  const store = w.memoryStore();
  const job = start('trimmed', { store });
  await hasRead(job, ...(await add('trimmed', ['1'])));
  await job.stop();
  await add('trimmed', ['2', '3']);
  await redis.xTrim('trimmed', 'MAXLEN', 1);
  await expect(start('trimmed', { store }).done).rejects.toThrow('has been trimmed past');
});
