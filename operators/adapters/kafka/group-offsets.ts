import {
  called,
  hangUp,
  type ClientConfig,
  type GroupOffset,
  type TopicPartition,
  type WrappedConsumer,
} from './client';
import { connect, RetriableError, talk } from './errors';
import type { Job } from './job';
import type { Topics } from './topics';

const REQUEST_TIMEOUT = 10_000;

/** The offsets of those partitions that have one. A consumer that reads only what is committed waits for open transactions. */
export async function committedOffsets(
  consumer: WrappedConsumer,
  groupId: string,
  partitions: TopicPartition[],
): Promise<GroupOffset[]> {
  const found = await talk(`look up the offsets of ${groupId}`, () =>
    called<(GroupOffset | Error)[]>((done) =>
      consumer._getInternalClient().committed(partitions, REQUEST_TIMEOUT, done),
    ),
  );
  return found.flatMap((each) => {
    if (each instanceof Error) throw new RetriableError(`Kafka: ${each.message}`, { cause: each });
    return each.offset >= 0 ? [each] : [];
  });
}

/**
 * Reads what all members of the group have committed, by a consumer that never joins it. An admin would crash the process
 * on asking a broker that is not the coordinator (https://github.com/confluentinc/librdkafka/issues/5040).
 */
export class GroupOffsets {
  private readonly reader: WrappedConsumer;

  constructor(
    private readonly job: Job,
    private readonly topics: Topics,
    config: ClientConfig,
  ) {
    this.reader = job.client.consumer({
      ...config,
      // So that it passes over the offsets of an open transaction, and does not wait for them.
      'isolation.level': 'read_uncommitted',
      // Nobody polls it, so statistics would pile up.
      'statistics.interval.ms': 0,
    });
  }

  connect(): Promise<void> {
    return connect(this.reader);
  }

  of(topic: string): Promise<GroupOffset[]> {
    const length = this.topics.partitionsOf(topic);
    const partitions = Array.from({ length }, (_, partition) => ({ topic, partition }));
    return committedOffsets(this.reader, this.job.groupId, partitions);
  }

  close(): Promise<void> {
    return hangUp(this.reader);
  }
}
