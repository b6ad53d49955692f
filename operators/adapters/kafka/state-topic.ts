import { promisify } from 'node:util';
import { hangUp, PassingTrouble, type Consumer, type KafkaRecord } from './client';
import type { Job } from './options';

/*
 * Partition p of the state topic holds the snapshot of input partition p: its pieces under the keys `0`, `1`, ...,
 * then their number under `pieces`. Each snapshot reuses the keys and deletes those it does not need, so compaction
 * leaves one snapshot. A new owner writes `claim`, and so knows how far it must read.
 */

/** Half of Kafka's default limit for a message. */
const PIECE_BYTES = 512 * 1024;
const PATIENCE = 30_000;
const BEGINNING = -2;

export function claimRecord(partition: number): KafkaRecord {
  return { partition, key: 'claim', value: '.' };
}

export function snapshotRecords(partition: number, snapshot: Buffer, oldPieces: number) {
  const pieces = Math.ceil(snapshot.length / PIECE_BYTES);
  const records: KafkaRecord[] = Array.from({ length: Math.max(pieces, oldPieces) }, (_, i) => ({
    partition,
    key: `${i}`,
    value: i < pieces ? snapshot.subarray(i * PIECE_BYTES, (i + 1) * PIECE_BYTES) : null,
  }));
  records.push({ partition, key: 'pieces', value: `${pieces}` });
  return { records, pieces };
}

/** The pieces of the last snapshot before the claim. It looks ever further back, so uncompacted history costs nothing. */
export async function readSnapshot(job: Job, partition: number, claimOffset: number): Promise<Buffer[]> {
  if (!claimOffset) return [];
  const reader = job.client.consumer({
    ...job.consumerConfig,
    'auto.offset.reset': 'earliest',
    'fetch.wait.max.ms': 50,
  });
  try {
    await reader.connect();
    for (let reach = 8; ; reach *= 4) {
      const offset = reach < claimOffset ? claimOffset - reach : BEGINNING;
      reader._getInternalClient().assign([{ topic: job.stateTopic, partition, offset }]);
      const latest = await readUpTo(reader, claimOffset);
      const pieces = Array.from({ length: +`${latest.get('pieces') ?? 0}` }, (_, i) => latest.get(`${i}`));
      if (pieces.length && pieces.every((piece) => !!piece)) return pieces;
      if (offset !== BEGINNING) continue;
      if (!pieces.length) return [];
      throw new Error(
        `Partition ${partition} of ${job.stateTopic} has lost part of its checkpoint: its cleanup.policy must be compact`,
      );
    }
  } finally {
    await hangUp(reader);
  }
}

async function readUpTo(reader: Consumer, claimOffset: number): Promise<Map<string, Buffer | null>> {
  const client = reader._getInternalClient();
  const consume = promisify(client.consume.bind(client));
  const latest = new Map<string, Buffer | null>();
  client.setDefaultConsumeTimeout(20);
  for (let heard = Date.now(); Date.now() - heard < PATIENCE;) {
    for (const { key, value, offset } of await consume(32)) {
      if (+offset >= claimOffset) return latest;
      latest.set(`${key}`, value);
      heard = Date.now();
    }
  }
  throw new PassingTrouble('Kafka: the state topic did not answer');
}
