import * as w from 'rxjs-windowing';
import { expect, it } from 'vitest';
import { readFixture } from '../release/fixtures.js';
import { casesFor, messages } from '../release/kafka/cases.js';
import { administer, createStateTopic, kafka, runUpTo, stateTopicOf, valuesOf } from './rig.js';
import { createTopics, write } from './topics.js';

/** The broker picks a topic's id, so the recorded `progress` is pointed at the new input. The rest is as it was. */
async function recordsFor(topic, state) {
  const [{ topicId }] = await administer((admin) => admin.fetchTopicMetadata({ topics: [topic] }));
  const repoint = (progress) => progress.map((input) => ({ ...input, topic, topicId: topicId.base64 }));
  return state.map(({ key, base64 }) => {
    const value = base64 === null ? null : Buffer.from(base64, 'base64');
    return { key, value: key === 'progress' ? JSON.stringify(repoint(JSON.parse(value))) : value };
  });
}

it.each([...casesFor(w)])('goes on from the state topic of a release: %s', async (name, testCase) => {
  const { pipeline, commits, expected } = testCase;
  const { state, results } = JSON.parse(readFixture(`kafka/${name}.json.gz`));
  const topics = await createTopics(kafka, 1);
  await createStateTopic(topics, 'compact');
  await write(kafka, stateTopicOf(topics), await recordsFor(topics.input, state));

  // In two runs, so that the second opens what the first wrote on top of the release's state.
  const cut = commits.at(-1) + 5;
  await write(kafka, topics.input, messages.slice(0, cut));
  await runUpTo(cut - 1, { ...topics, pipeline });
  await write(kafka, topics.input, messages.slice(cut));
  await runUpTo(messages.length - 1, { ...topics, pipeline });
  expect([...results, ...(await valuesOf(topics.output))].sort()).toEqual(expected);
});
