// What the tests on the shared broker have in common.
import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { runOnKafka } from 'rxjs-windowing/kafka';
import { inject, onTestFinished, vi } from 'vitest';
import { clientFor, create, readAll, using } from './topics.js';

export const address = inject('address');
export const kafka = clientFor(address);

export const until = (condition) => vi.waitUntil(condition, { timeout: 180_000, interval: 20 });
export const event = (time, key = 'k', more) => ({
  partition: 0,
  value: JSON.stringify({ key, time, ...more }),
});
export const events = (count, time) => Array.from({ length: count }, () => event(time));
export const valuesOf = async (topic, partitions = 1) =>
  (await readAll(address, topic, partitions)).map(({ value }) => JSON.parse(value));
export const countsIn = async (topic) => (await valuesOf(topic)).map(({ value }) => value);

export const stage = pipe(
  w.eventTime((e) => e.time, { outOfOrder: 0 }),
  w.keyedWindow((e) => e.key, w.tumbling(10)),
);
export const counting = pipe(stage, w.aggregateWindow(w.countOf()));

export const stateTopicOf = ({ groupId, input }) => `${groupId}-${input}-state`;
export const administer = (work) => using(kafka.admin(), work);
export const createWith = (topic, name, value) =>
  create(kafka, [{ topic, numPartitions: 1, configEntries: [{ name, value }] }]);
export const createStateTopic = (topics, policy) =>
  createWith(stateTopicOf(topics), 'cleanup.policy', policy);

export function deleteTopic(topic) {
  return administer(async (admin) => {
    await admin.deleteTopics({ topics: [topic], timeout: 60_000 });
    await until(async () => !(await admin.listTopics()).includes(topic));
  });
}

/** A client that calls `patch(inner, config)` with the librdkafka client of each `'producer'` or `'consumer'` that connects. */
export function patching(client, kind, patch) {
  function patched(config) {
    const real = client[kind](config);
    const connect = real.connect.bind(real);
    real.connect = async () => {
      await connect();
      patch(real._getInternalClient(), config);
    };
    return real;
  }
  return {
    admin: () => client.admin(),
    consumer: (config) => client.consumer(config),
    producer: (config) => client.producer(config),
    [kind]: patched,
  };
}

/** A client whose producers call `intercept(proceed, done)` in place of a method of their librdkafka client. */
export function intercepting(client, method, intercept) {
  return patching(client, 'producer', (inner) => {
    const call = inner[method].bind(inner);
    inner[method] = (...args) => intercept(() => call(...args), args.at(-1));
  });
}

/** A client whose consumers show each poll's messages to `onPoll`, just before the job gets them. */
export function watchingPolls(client, onPoll) {
  return patching(client, 'consumer', (inner) => {
    const consume = inner.consume.bind(inner);
    inner.consume = (count, done) =>
      consume(count, (error, messages) => {
        if (messages?.length) onPoll(messages);
        done(error, messages);
      });
  });
}

/** Gives the means to read the warnings so far, as one text. */
export function catchWarnings() {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  return () => warn.mock.calls.join('\n');
}

export function start(options) {
  const stop = new AbortController();
  const commits = [];
  const done = runOnKafka({
    kafka,
    pipeline: counting,
    commitInterval: 50,
    signal: stop.signal,
    onMetrics: (metrics) => commits.push(metrics),
    ...options,
  });
  const ended = done.catch(() => {});
  onTestFinished(() => {
    stop.abort();
    return ended;
  });
  const when = (condition) => Promise.race([done, until(condition)]);
  return {
    commits,
    done,
    when,
    reaches: (offset) => when(() => commits.at(-1)?.offset >= offset),
    stop() {
      stop.abort();
      return done;
    },
  };
}

export async function runUpTo(offset, options) {
  const job = start(options);
  await job.reaches(offset);
  await job.stop();
  return job.commits;
}
