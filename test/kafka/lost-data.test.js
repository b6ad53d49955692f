import { filter } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import {
  administer,
  catchWarnings,
  countsIn,
  createStateTopic,
  deleteTopic,
  event,
  events,
  kafka,
  runUpTo,
  start,
  stateTopicOf,
} from './rig.js';
import { create, createTopics, using, usingGroupOffsets, write } from './topics.js';

/** A job that has stopped with 50 events in an open window. */
async function halfway() {
  const topics = await createTopics(kafka, 1);
  await write(kafka, topics.input, events(50, 1));
  await runUpTo(49, topics);
  return topics;
}

const deleteBefore = (topic, offset) =>
  administer((admin) => admin.deleteTopicRecords({ topic, partitions: [{ partition: 0, offset }] }));

async function makeAnew(topic, messages) {
  await deleteTopic(topic);
  await create(kafka, [{ topic, numPartitions: 1 }]);
  await write(kafka, topic, messages);
}

const moveGroup = ({ groupId, input }, offset) =>
  using(kafka.consumer({ 'group.id': groupId, 'enable.auto.commit': false }), (consumer) =>
    consumer.commitOffsets([{ topic: input, partition: 0, offset: `${offset}` }]),
  );

describe('state that is gone', () => {
  it('is refused at each start, unless the job is told to go on', async () => {
    const warnings = catchWarnings();
    const topics = await halfway();
    await deleteTopic(stateTopicOf(topics));
    await write(kafka, topics.input, [...events(50, 2), event(10)]);
    await expect(start(topics).done).rejects.toThrow(/offset 50 .* has no state .* onMissingState/);
    await expect(start(topics).done).rejects.toThrow('has no state');
    expect(await countsIn(topics.output)).toEqual([]);

    await runUpTo(100, { ...topics, onMissingState: 'continue' });
    expect(await countsIn(topics.output)).toEqual([50]);
    expect(warnings()).toContain('its open windows lack');
  });

  it('is not mistaken for a moved offset when an older state is in its place', async () => {
    catchWarnings();
    const topics = await halfway();
    await write(kafka, topics.input, [event(2)]);
    await runUpTo(50, { ...topics, stateTopic: `${topics.groupId}-other`, onMissingState: 'continue' });
    await expect(start(topics).done).rejects.toThrow(/offset 51 .* has state only up to offset 50/);
  });

  it('stops a running job', async () => {
    const topics = await createTopics(kafka, 1);
    await write(kafka, topics.input, [event(1)]);
    const job = start(topics);
    await job.reaches(0);
    await deleteTopic(stateTopicOf(topics));
    await expect(job.done).rejects.toThrow('has no state');
  });

  it('is an error when only a piece is missing', async () => {
    const topics = await halfway();
    await write(kafka, stateTopicOf(topics), [{ key: '0', value: null }]);
    await expect(start(topics).done).rejects.toMatchObject({ code: 'damaged' });
  });

  it.each(['delete', 'compact,delete'])('is headed off where the cleanup.policy is %s', async (policy) => {
    const topics = await createTopics(kafka, 1);
    await createStateTopic(topics, policy);
    await write(kafka, stateTopicOf(topics), [{ key: 'kept', value: '.' }]);
    await expect(start(topics).done).rejects.toThrow(/cleanup.policy .* includes delete/);
    const [range] = await administer((admin) => admin.fetchTopicOffsets(stateTopicOf(topics)));
    expect(range).toMatchObject({ low: '0', high: '1' });
  });
});

describe('an offset out of range', () => {
  it('is refused after retention, unless the job is told to go on', async () => {
    const warnings = catchWarnings();
    const topics = await halfway();
    await write(kafka, topics.input, [...events(50, 2), event(10)]);
    await deleteBefore(topics.input, '80');
    for (const reset of [undefined, 'error']) {
      const consumerConfig = { 'auto.offset.reset': reset };
      await expect(start({ ...topics, consumerConfig }).done).rejects.toThrow(
        /Offsets 50 to 79 .* onOutOfRange/,
      );
    }
    await runUpTo(100, { ...topics, onOutOfRange: 'continue' });
    expect(await countsIn(topics.output)).toEqual([70]);
    expect(warnings()).toContain('Offsets 50 to 79');
  });

  it.each([20, 200])(
    'is refused in a topic made anew with %i messages, or all of them are read',
    async (count) => {
      catchWarnings();
      const topics = await halfway();
      await makeAnew(topics.input, [...events(count, 2), event(10)]);
      await expect(start(topics).done).rejects.toThrow('made anew');
      await runUpTo(count, { ...topics, onOutOfRange: 'continue' });
      expect(await countsIn(topics.output)).toEqual([50 + count]);
    },
  );

  it('stops a running job whose input is made anew, before it commits any of it', async () => {
    const topics = await createTopics(kafka, 1);
    await write(kafka, topics.input, events(5, 1));
    const job = start(topics);
    await job.reaches(4);
    await makeAnew(topics.input, [...events(20, 2), event(10)]);
    await expect(job.done).rejects.toThrow(/made anew|has no topic/);
    expect(await countsIn(topics.output)).toEqual([]);
  });

  it('stops a running job that retention overtakes', async () => {
    const topics = await createTopics(kafka, 1);
    const message = event(1, 'k', { text: 'x'.repeat(200) });
    await write(kafka, topics.input, Array(60_000).fill(message));
    // It is slow, as it commits each ten results, and it fetches little ahead.
    const slow = { maxBuffered: 10, consumerConfig: { 'queued.min.messages': 1 } };
    let isSlow = true;
    const job = start({ ...topics, ...slow, pipeline: (source) => source.pipe(filter(() => isSlow)) });
    await job.reaches(0);
    await deleteBefore(topics.input, '59000');
    isSlow = false;
    await expect(job.done).rejects.toThrow('deleted unread');
  });

  it('is not seen in the markers of transactions, which are no lag either', async () => {
    const topics = await createTopics(kafka, 1);
    const job = start(topics);
    await using(kafka.producer({ 'transactional.id': topics.input }), async (producer) => {
      for (const end of ['commit', 'abort']) {
        await producer.transaction();
        await producer.send({ topic: topics.input, messages: events(3, 1) });
        await producer[end]();
      }
    });
    const groupOffset = () =>
      usingGroupOffsets(kafka, topics.groupId, (offsetsOf) => offsetsOf(topics.input));
    await job.reaches(2);
    await job.when(async () => (await groupOffset())[0] === 8);
    await job.stop();
    expect(job.commits.at(-1)).toMatchObject({ offset: 2, lag: 0 });

    await deleteBefore(topics.input, '8');
    await write(kafka, topics.input, [event(10)]);
    await runUpTo(8, topics);
    expect(await countsIn(topics.output)).toEqual([3]);
  });
});

describe('a group that is moved to the end', () => {
  it('has lost nothing while a transaction is open there', async () => {
    catchWarnings();
    const topics = await halfway();
    const onRetry = vi.fn();
    await using(kafka.producer({ 'transactional.id': topics.input }), async (producer) => {
      await producer.transaction();
      await producer.send({ topic: topics.input, messages: events(5, 2) });
      await moveGroup(topics, 55);
      const job = start({ ...topics, onRetry });
      await job.reaches(54);
      await producer.commit();
      await write(kafka, topics.input, [event(10)]);
      await job.reaches(56);
      await job.stop();
    });
    expect(onRetry).not.toHaveBeenCalled();
    expect(await countsIn(topics.output)).toEqual([50]);
  });

  it('and past it goes on from the end, so that nothing is counted twice', async () => {
    catchWarnings();
    const topics = await halfway();
    await moveGroup(topics, 70);
    await expect(start(topics).done).rejects.toThrow(/moved too far.* go on from offset 50, its end/);
    await write(kafka, topics.input, [event(2)]);
    const job = start({ ...topics, onOutOfRange: 'continue' });
    await job.reaches(50);
    await write(kafka, topics.input, [event(10)]);
    await job.reaches(51);
    expect(await countsIn(topics.output)).toEqual([50]);
  });
});

describe('the first offset of a new group', () => {
  it("is an error with auto.offset.reset 'error'", async () => {
    const topics = await createTopics(kafka, 1);
    const consumerConfig = { 'auto.offset.reset': 'error' };
    await expect(start({ ...topics, consumerConfig }).done).rejects.toThrow('has no offset');
  });

  it("is chosen once with 'latest'", async () => {
    const topics = { ...(await createTopics(kafka, 1)), consumerConfig: { 'auto.offset.reset': 'latest' } };
    await write(kafka, topics.input, events(5, 1));
    await runUpTo(4, topics);
    await write(kafka, topics.input, [event(2), event(10)]);
    await runUpTo(6, topics);
    expect(await countsIn(topics.output)).toEqual([1]);
  });
});

it("follows a group's offset that is moved on, but not one that is moved back, and says so", async () => {
  const warnings = catchWarnings();
  const topics = await halfway();
  await write(kafka, topics.input, [{ value: '{oops' }, event(2)]);
  await moveGroup(topics, 51);
  await runUpTo(51, topics);
  expect(warnings()).toContain('from 50 to 51. The job skips');

  await write(kafka, topics.input, [event(10)]);
  await moveGroup(topics, 0);
  await runUpTo(52, topics);
  expect(warnings()).toContain('from 52 to 0. The job ignores');
  expect(await countsIn(topics.output)).toEqual([51]);
});
