import { setTimeout as sleep } from 'node:timers/promises';
import { startBroker } from '../../kafka/broker.js';
import { clientFor, createTopics, readAll, write } from '../../kafka/topics.js';
import { isPinned, pinJson } from '../fixtures.js';
import { casesFor, messages } from './cases.js';

async function recordCase(runOnKafka, address, { pipeline, before = pipeline, commits }) {
  const kafka = clientFor(address);
  const topics = await createTopics(kafka, 1);
  const stop = new AbortController();
  let committed = 0;
  const onMetrics = ({ offset }) => (committed = offset + 1);
  const done = runOnKafka({ kafka, ...topics, pipeline: before, signal: stop.signal, onMetrics });
  for (const count of commits) {
    await write(kafka, topics.input, messages.slice(committed, count));
    while (committed < count) await Promise.race([done, sleep(50)]);
  }
  stop.abort();
  await done;
  const state = await readAll(address, `${topics.groupId}-${topics.input}-state`, 1);
  const output = await readAll(address, topics.output, 1);
  return {
    state: state.map(({ key, value }) => ({ key: `${key}`, base64: value?.toString('base64') ?? null })),
    results: output.map(({ value }) => JSON.parse(value)),
  };
}

/** `load(entry)` imports an entry of the release. */
export async function record(load) {
  const { runOnKafka } = await load('kafka');
  const broker = await startBroker();
  try {
    for (const [name, testCase] of casesFor(await load('index'))) {
      const fixture = `kafka/${name}.json.gz`;
      if (!isPinned(fixture)) pinJson(fixture, await recordCase(runOnKafka, broker.address, testCase));
    }
  } finally {
    await broker.stop();
  }
}
