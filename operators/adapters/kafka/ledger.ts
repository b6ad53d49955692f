import { setTimeout as sleep } from 'node:timers/promises';
import { hangUp, PassingTrouble, talk, type Consumer, type KafkaRecord, type Producer } from './client';
import type { Job } from './options';
import { claimRecord, readSnapshot, snapshotRecords } from './state-topic';

/** Records by topic. */
export type Outbox = Map<string, KafkaRecord[]>;

/** Well below the 100,000 that the client's queue holds. */
const RECORDS_PER_SEND = 10_000;
/** And, with at most 1 MB a record, its 1 GB. */
const PIECES_PER_SEND = 64;
const ATTEMPTS = 5;

/**
 * A partition's transactions. The transactional id belongs to the partition, not the process, so a new owner's
 * connect fences the old owner and aborts its open transaction.
 */
export class Ledger {
  private readonly producer: Producer;
  /** How many pieces the committed snapshot has. */
  private pieces = 0;

  constructor(
    private readonly job: Job,
    private readonly consumer: Consumer,
    private readonly partition: number,
  ) {
    const id = `${job.groupId}-${job.input}-${partition}`;
    this.producer = job.client.producer({ ...job.producerConfig, 'transactional.id': id });
  }

  /** Fences any other owner, and gives the last committed snapshot. */
  claim(): Promise<string | undefined> {
    const { producer, job, partition } = this;
    return talk(async () => {
      await producer.connect();
      await producer.transaction();
      const [{ baseOffset }] = await producer.send({
        topic: job.stateTopic,
        messages: [claimRecord(partition)],
      });
      await producer.commit();
      const pieces = await readSnapshot(job, partition, +baseOffset);
      this.pieces = pieces.length;
      return pieces.length ? Buffer.concat(pieces).toString() : undefined;
    });
  }

  async commit(outbox: Outbox, snapshot: Buffer, offset: number): Promise<void> {
    const { producer } = this;
    const { records, pieces } = snapshotRecords(this.partition, snapshot, this.pieces);
    for (let attempt = 1; ; attempt++) {
      await talk(() => producer.transaction());
      try {
        await talk(() => this.fill(outbox, records, offset));
        break;
      } catch (error) {
        // A rebalance refuses the offsets for a moment, even of a partition that stays here.
        if (!(error instanceof PassingTrouble) || attempt === ATTEMPTS) throw error;
        await producer.abort().catch(() => Promise.reject(error));
        await sleep(100 * attempt);
      }
    }
    // Never repeated here: if it fails, only the state topic can tell whether it took effect.
    await talk(() => producer.commit());
    this.pieces = pieces;
  }

  close(): Promise<void> {
    return hangUp(this.producer);
  }

  private async fill(outbox: Outbox, state: KafkaRecord[], offset: number): Promise<void> {
    const { producer, consumer, job, partition } = this;
    const send = async (topic: string, records: KafkaRecord[], most: number) => {
      for (let i = 0; i < records.length; i += most)
        await producer.send({ topic, messages: records.slice(i, i + most) });
    };
    for (const [topic, records] of outbox) await send(topic, records, RECORDS_PER_SEND);
    await send(job.stateTopic, state, PIECES_PER_SEND);
    if (offset < 0) return;
    await producer.sendOffsets({
      consumer,
      topics: [{ topic: job.input, partitions: [{ partition, offset: offset + 1 }] }],
    });
  }
}
