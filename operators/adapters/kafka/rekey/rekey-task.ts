import { merge } from 'rxjs';
import { check } from '../../../../src/model/checks';
import { isPortable, keyId } from '../../../../src/model/keys';
import { InvalidKey } from '../bad-messages';
import type { RawMessage } from '../client';
import type { InputTopic } from '../job';
import { PartitionTask, type Commit, type GroupMember, type Work } from '../partition-task';
import { BATCH_BYTES, LARGEST_OWN_RECORD } from '../settings';
import { TopicSource, type SourceStart } from '../topic-source';
import type { RecordsByTopic } from '../transactional-producer';
import { MessagePack, partitionOfKey } from './repartition-records';

/** With this much for the repartition topics, a task commits at once. */
const MOST_BYTES = 8 * 2 ** 20;

/** A message on its way to the partition of its key. */
interface Routed {
  readonly message: RawMessage;
  readonly topic: string;
  readonly partition: number;
}

/** Copies one partition of the inputs to their repartition topics, each message to the partition of its key. */
export class RekeyTask extends PartitionTask {
  /** By topic and partition. The last of each list takes the next message. */
  private readonly packs = new Map<string, MessagePack[][]>();
  private packedBytes = 0;

  constructor(member: GroupMember, partition: number, onCommit: (commit: Commit) => void) {
    const { job, topics } = member;
    const inputs = job.inputs.filter(({ topic }) => partition < topics.partitionsOf(topic));
    super(member, partition, {
      reads: inputs.map((input) => ({ input, topic: input.topic })),
      stateTopic: job.rekeyStateTopic!,
      transactionalId: `${job.groupId}-${job.inputTopics[0]}-${partition}-repartition`,
      largestRecord: LARGEST_OWN_RECORD,
      onCommit,
    });
  }

  override get isFull(): boolean {
    return this.packedBytes >= MOST_BYTES || super.isFull;
  }

  protected newSource(input: InputTopic, start: SourceStart): TopicSource {
    const { topic, keyOf } = input.repartition!;
    const { partitions } = this.member.topics;
    const decode = this.badMessages.parserFor(input);
    return new TopicSource(start, (message): Routed => {
      const key = checkedKey(keyOf, decode(message));
      return { message, topic, partition: partitionOfKey(key, partitions) };
    });
  }

  protected work(): Work {
    return {
      pipeline: (sources) => merge(...Object.values(sources)),
      sinks: { sink: (routed) => this.pack(routed as Routed) },
    };
  }

  protected takeOwnRecords(): RecordsByTopic {
    const records: RecordsByTopic = new Map();
    for (const [topic, byPartition] of this.packs) {
      const ofTopic = byPartition.flatMap((packs, partition) =>
        packs.map(({ value }) => ({ partition, value })),
      );
      records.set(topic, ofTopic);
    }
    this.packs.clear();
    this.packedBytes = 0;
    return records;
  }

  private pack({ message, topic, partition }: Routed): void {
    let byPartition = this.packs.get(topic);
    if (!byPartition) this.packs.set(topic, (byPartition = []));
    const packs = (byPartition[partition] ??= []);
    let pack = packs.at(-1);
    if (!pack || pack.length >= BATCH_BYTES) packs.push((pack = new MessagePack(this.partition)));
    const before = pack.length;
    pack.add(message);
    this.packedBytes += pack.length - before;
  }
}

function checkedKey(keyOf: (value: unknown) => unknown, value: unknown): unknown {
  try {
    const key = keyOf(value);
    check(
      isPortable(keyId(key)),
      'The result of keyBy',
      'plain data, which is the same in each process',
      key,
    );
    return key;
  } catch (cause) {
    throw new InvalidKey(cause, value);
  }
}
