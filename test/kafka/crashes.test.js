// Tests that kill or freeze brokers, and so start their own.
import { fork } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { concat, from, NEVER } from 'rxjs';
import * as w from 'rxjs-windowing';
import { afterAll, beforeAll, describe, expect, it, onTestFailed, onTestFinished, vi } from 'vitest';
import { GroupOffsets } from '../../operators/adapters/kafka/group-offsets';
import { startCluster } from './broker.js';
import { messagesOf, PARTITIONS, pipelineWith, scatteredMessagesOf } from './job.js';
import { event, intercepting, start, stateTopicOf, until } from './rig.js';
import { clientFor, createTopics, readAll, using, usingGroupOffsets, write } from './topics.js';

/** Worker processes that share a job, whose input is written a part at a time. */
class Fleet {
  workers = [];
  written = 0;
  retries = [];

  constructor(address, topics, messages) {
    this.address = address;
    this.topics = topics;
    this.messages = messages;
    onTestFailed(() => console.log(this.retries.join('\n')));
    onTestFinished(() => this.workers.forEach((worker) => worker.kill('SIGKILL')));
  }

  add() {
    const args = [this.address, JSON.stringify(this.topics)];
    const worker = fork(new URL('worker.js', import.meta.url), args, { execArgv: [] });
    worker.commits = 0;
    worker.on('message', ({ ready, metrics, retry }) => {
      if (ready) worker.ready = true;
      if (metrics) worker.commits++;
      if (retry) this.retries.push(retry);
    });
    this.workers.push(worker);
    return worker;
  }

  /** Strikes when `worker` has just committed, while more of the next `count` messages are on their way. */
  async during(count, worker, disturb) {
    const before = worker.commits;
    const end = this.written + count;
    // A trickle, so that half is left however long the worker takes to get partitions.
    await this.until(async () => {
      if (this.written < end - count / 2) await this.writeUpTo(this.written + 100);
      return worker.commits > before || sleep(400);
    });
    await Promise.all([this.writeUpTo(end), sleep(200).then(disturb)]);
    await this.settle();
  }

  /** A worker may die between a commit and its report, so this goes by the group's offsets. */
  settle() {
    return usingGroupOffsets(clientFor(this.address), this.topics.groupId, (offsetsOf) =>
      this.until(async () => {
        await sleep(200);
        const offsets = await offsetsOf(this.topics.input, PARTITIONS).catch(() => []);
        return offsets.reduce((sum, offset) => sum + offset, 0) === this.written;
      }),
    );
  }

  until(condition) {
    return until(() => {
      const endings = this.workers.map(({ exitCode, signalCode }) => exitCode || signalCode);
      expect(endings.filter((ending) => ending && ending !== 'SIGKILL')).toEqual([]);
      return condition();
    });
  }

  async writeUpTo(end) {
    await write(clientFor(this.address), this.topics.input, this.messages.slice(this.written, end));
    this.written = end;
  }

  async stop(workers) {
    await this.until(() => workers.every(({ ready }) => ready));
    for (const worker of workers) worker.kill();
    await this.until(() => workers.every(({ exitCode }) => exitCode === 0));
  }

  async expectUnbrokenOutput(atLeast) {
    // By key, as only a key's order is promised.
    const byKey = (records) => {
      const groups = {};
      for (const record of records) (groups[record.key] ??= []).push(JSON.stringify(record));
      return groups;
    };
    const expected = { output: [], lateTopic: [] };
    for (let partition = 0; partition < PARTITIONS; partition++) {
      const events = this.messages
        .filter((message) => message.partition === partition)
        .map(({ value }) => JSON.parse(value));
      concat(from(events), NEVER)
        .pipe(pipelineWith(w.lateSideOutput((late) => expected.lateTopic.push(late))))
        .subscribe((result) => expected.output.push(result));
    }
    for (const [role, records] of Object.entries(expected)) {
      expect(records.length).toBeGreaterThan(atLeast);
      const got = await readAll(this.address, this.topics[role], PARTITIONS);
      expect(byKey(got.map(({ value }) => JSON.parse(value)))).toEqual(byKey(records));
    }
  }
}

describe('on one broker', () => {
  let cluster, kafka;
  beforeAll(async () => {
    cluster = await startCluster(1);
    kafka = clientFor(cluster.address);
  });
  afterAll(() => cluster?.stop());

  it('gives what one process gives for a million events, through kills, freezes and a restart', async () => {
    const fleet = new Fleet(
      cluster.address,
      await createTopics(kafka, PARTITIONS, ['lateTopic']),
      messagesOf(1_000_000),
    );
    const [a, b, c] = [fleet.add(), fleet.add(), fleet.add()];
    let d, e;
    await fleet.during(200_000, a, () => {
      a.kill('SIGKILL');
      d = fleet.add();
    });
    await fleet.during(200_000, b, async () => {
      b.kill('SIGSTOP');
      await sleep(9000);
      b.kill('SIGCONT');
    });
    await fleet.during(200_000, c, () => cluster.restart());
    await fleet.during(200_000, d, () => (e = fleet.add()));
    await fleet.during(200_000, e, () => c.kill('SIGKILL'));
    await fleet.stop([b, d, e]);
    await fleet.expectUnbrokenOutput(1000);
  });

  it('gives a commit longer than the 5 s that the client does', async () => {
    const topics = await createTopics(kafka, 1);
    const onRetry = vi.fn();
    let commits = 0;
    const client = intercepting(kafka, 'commitTransaction', (proceed) => {
      // The first commit is the claim's, and the third is the second's next try.
      if (++commits === 2) cluster.brokers[0].frozen(() => until(() => commits > 2));
      proceed();
    });
    await write(kafka, topics.input, [event(1), event(10)]);
    const job = start({ ...topics, kafka: client, onRetry });
    await job.reaches(1);
    await job.stop();
    expect(job.commits[0].commitMs).toBeGreaterThan(4900);
    expect(onRetry).not.toHaveBeenCalled();
    expect(await readAll(cluster.address, topics.output, 1)).toHaveLength(1);
  });

  it('rejects a stop that cannot commit as the broker is down, and loses nothing', async () => {
    const topics = { ...(await createTopics(kafka, 1)), kafka };
    const decode = vi.fn(({ value }) => JSON.parse(value));
    await write(kafka, topics.input, [event(1), event(10)]);
    const job = start({ ...topics, decode, commitInterval: '1h', stopTimeout: '1s' });
    await job.when(() => decode.mock.calls.length === 2);
    await cluster.brokers[0].kill();
    await expect(job.stop()).rejects.toThrow('could not commit its last work');

    await cluster.brokers[0].start();
    await write(kafka, topics.input, [event(20)]);
    const next = start(topics);
    await next.reaches(2);
    await next.stop();
    const results = await readAll(cluster.address, topics.output, 1);
    expect(results.map(({ value }) => JSON.parse(value).window.end)).toEqual([10, 20]);
  });
});

describe('on three brokers', () => {
  let cluster, kafka;
  beforeAll(async () => {
    cluster = await startCluster(3);
    kafka = clientFor(cluster.address);
  });
  afterAll(() => cluster?.stop());

  // A new admin for each try, as one keeps asking a broker that has died.
  const describeTopics = (options) =>
    until(() => using(kafka.admin(), (admin) => admin.fetchTopicMetadata(options)).catch(() => false));
  const partitionsOf = async (topic) => (await describeTopics({ topics: [topic] }))[0].partitions;
  const leaderOf = (topic) => until(async () => cluster.brokers[(await partitionsOf(topic))[0].leader]);
  const allInSync = () =>
    until(async () => {
      const partitions = (await describeTopics()).flatMap((topic) => topic.partitions);
      return partitions.every(({ isr }) => isr.length === 3) || sleep(500);
    });

  it("outlives asking for the group's offsets at a broker that is no longer its coordinator", async () => {
    const { groupId, input } = await createTopics(kafka, 1, [], { replicationFactor: 3 });
    const reader = new GroupOffsets(
      { client: kafka, groupId },
      { partitionsOf: () => 1 },
      { 'group.id': groupId },
    );
    const offsets = () => until(() => reader.of(input).catch(() => false));
    await reader.connect();
    onTestFinished(() => reader.close());
    expect(await offsets()).toEqual([]);

    // The client remembers the coordinator, and asks it again.
    const former = await leaderOf('__consumer_offsets');
    await former.kill();
    await until(async () => (await leaderOf('__consumer_offsets')) !== former || sleep(500));
    await former.start();
    await allInSync();
    expect(await offsets()).toEqual([]);
  });

  it('re-keys to what one process gives, with a partition far behind, through the loss of workers and a broker', async () => {
    const topics = await createTopics(kafka, PARTITIONS, ['lateTopic'], { replicationFactor: 3 });
    const repartitionTopic = `${topics.groupId}-${topics.input}-repartition`;
    const inOrder = scatteredMessagesOf(200_000);
    // Each message of partition 0 is written 100 s of event time after those of the others.
    const messages = inOrder
      .map((message, i) => ({ message, turn: message.partition ? i : i + 100_000 }))
      .sort((a, b) => a.turn - b.turn)
      .map(({ message }) => message);
    const fleet = new Fleet(cluster.address, { ...topics, keyField: 'key' }, messages);
    const [a, b] = [fleet.add(), fleet.add()];
    let c, d;
    await fleet.during(50_000, a, () => {
      a.kill('SIGKILL');
      c = fleet.add();
    });
    const leader = await leaderOf(repartitionTopic);
    await fleet.during(100_000, c, () => leader.kill());
    // The next worker takes over while that broker comes back.
    await fleet.during(50_000, b, () => {
      b.kill('SIGKILL');
      d = fleet.add();
      return leader.start();
    });
    await allInSync();

    const expected = [];
    concat(from(inOrder.map(({ value }) => JSON.parse(value))), NEVER)
      .pipe(pipelineWith())
      .subscribe((result) => expected.push(JSON.stringify(result)));
    expect(expected.length).toBeGreaterThan(4000);
    const read = async (topic) =>
      (await readAll(cluster.address, topic, PARTITIONS)).map(({ value }) => `${value}`);
    await fleet.until(async () => (await read(topics.output)).length >= expected.length || sleep(500));
    // The running job empties its own topic.
    await using(kafka.admin(), (admin) =>
      fleet.until(async () => {
        const ranges = await admin.fetchTopicOffsets(repartitionTopic).catch(() => undefined);
        return ranges?.every(({ low, high }) => +high > 0 && low === high) || sleep(500);
      }),
    );
    await fleet.stop([c, d]);
    expect((await read(topics.output)).sort()).toEqual(expected.sort());
    expect(await read(topics.lateTopic)).toEqual([]);
  });

  it('gives the unbroken output through the loss of a leader, the coordinators and workers', async () => {
    const topics = await createTopics(kafka, PARTITIONS, ['lateTopic'], { replicationFactor: 3 });
    const fleet = new Fleet(cluster.address, topics, messagesOf(300_000));
    const [a, b] = [fleet.add(), fleet.add()];
    let c, d;
    await fleet.during(60_000, a, () => {
      a.kill('SIGKILL');
      c = fleet.add();
    });
    const state = await partitionsOf(stateTopicOf(topics));
    expect(state.map(({ replicas }) => replicas.length)).toEqual(Array(PARTITIONS).fill(3));

    for (const topic of [stateTopicOf(topics), '__transaction_state']) {
      const leader = await leaderOf(topic);
      await fleet.during(60_000, c, () => leader.kill());
      await leader.start();
      await allInSync();
    }

    // The group's coordinator stays down, so the last worker restores from the replicas that are left.
    const coordinator = await leaderOf('__consumer_offsets');
    await fleet.during(60_000, b, () => coordinator.kill());
    await fleet.during(60_000, c, () => {
      b.kill('SIGKILL');
      d = fleet.add();
    });
    await fleet.stop([c, d]);
    await fleet.expectUnbrokenOutput(300);
  });
});
