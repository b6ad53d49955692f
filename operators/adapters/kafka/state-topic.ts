import { StringDecoder } from 'node:string_decoder';
import { CheckpointError } from '../../../src/state/format/checkpoint-error';
import {
  called,
  hangUp,
  type WrappedConsumer,
  type KafkaRecord,
  type RawConsumer,
  type RawMessage,
} from './client';
import { connect, RetriableError, talk } from './errors';
import { BATCH_BYTES } from './settings';

/*
 * Partition p of the state topic holds the checkpoint of partition p of the inputs. Its text is in pieces, under the
 * keys `0`, `1`, ..., and `pieces` holds their number. A change adds pieces. A whole snapshot starts again at `0` and
 * deletes the keys that it does not need, so compaction leaves one checkpoint. `progress` says how far the inputs
 * had been read; version 0.1.0 wrote none. A new owner writes `claim`, and so knows how far it must read.
 */

/** It leaves room in a batch for the keys and the framing. */
const PIECE_BYTES = BATCH_BYTES - 1024;
const PATIENCE = 30_000;

/** How far one input had been read. */
export interface TopicProgress {
  topic: string;
  topicId?: string;
  /** The offset to go on from. */
  next: number;
  /** Only for a repartition topic: how many messages of the record at `next` the state holds. */
  taken?: number;
}

/** What a partition of the state topic holds. */
export interface StoredState {
  pieces: Buffer[];
  progress: TopicProgress[] | undefined;
}

/** Text to put in place of what is stored, or after it. */
export interface StateChange {
  kind: 'replace' | 'append';
  bytes: Buffer;
  progress: TopicProgress[];
}

export function claimRecord(partition: number): KafkaRecord {
  return { partition, key: 'claim', value: '.' };
}

/** The records that make a change, and how many pieces there are after it. */
export function stateRecords(partition: number, { kind, bytes, progress }: StateChange, oldPieces: number) {
  const records: KafkaRecord[] = [];
  const put = (key: string | number, value: KafkaRecord['value']) =>
    records.push({ partition, key: `${key}`, value });
  let pieces = kind === 'append' ? oldPieces : 0;
  for (let start = 0; start < bytes.length; start += PIECE_BYTES)
    put(pieces++, bytes.subarray(start, start + PIECE_BYTES));
  for (let unused = pieces; unused < oldPieces; unused++) put(unused, null);
  // After the pieces, so that a reader who has looked back far enough for them has these too.
  put('progress', JSON.stringify(progress));
  put('pieces', `${pieces}`);
  return { records, pieces };
}

/** A piece may end in the middle of a character. */
export function* textOf(pieces: Buffer[]): Generator<string> {
  const decoder = new StringDecoder();
  for (const piece of pieces) yield decoder.write(piece);
}

/** What was committed before the claim. It looks ever further back, so uncompacted history costs little. */
export async function readState(
  reader: WrappedConsumer,
  topic: string,
  partition: number,
  claimOffset: number,
): Promise<StoredState | undefined> {
  await connect(reader);
  try {
    const client = reader._getInternalClient();
    const latest = new Map<string, Buffer | null>();
    for (let end = claimOffset, reach = 8; end > 0; end -= reach, reach *= 4) {
      const offset = Math.max(0, end - reach);
      const found = await talk(`read ${topic}`, () => {
        client.assign([{ topic, partition, offset }]);
        return readUpTo(client, end);
      });
      for (const [key, value] of found) if (!latest.has(key)) latest.set(key, value);
      const state = wholeState(latest);
      if (state) return state;
    }
    if (!latest.has('pieces')) return undefined;
    throw new CheckpointError(
      'damaged',
      `Partition ${partition} of ${topic} has lost part of its checkpoint: its cleanup.policy must be compact`,
    );
  } finally {
    await hangUp(reader);
  }
}

function wholeState(latest: Map<string, Buffer | null>): StoredState | undefined {
  const count = Number(latest.get('pieces')?.toString());
  const pieces: Buffer[] = [];
  while (pieces.length < count) {
    const piece = latest.get(`${pieces.length}`);
    if (!piece) return undefined;
    pieces.push(piece);
  }
  const progress = latest.get('progress');
  return count ? { pieces, progress: progress ? JSON.parse(progress.toString()) : undefined } : undefined;
}

/** Each key's last value before `end`. The claim makes sure that a message follows. */
async function readUpTo(client: RawConsumer, end: number): Promise<Map<string, Buffer | null>> {
  const latest = new Map<string, Buffer | null>();
  client.setDefaultConsumeTimeout(20);
  for (let heard = performance.now(); performance.now() - heard < PATIENCE;) {
    for (const { key, value, offset } of await called<RawMessage[]>((done) => client.consume(256, done))) {
      if (offset >= end) return latest;
      latest.set(`${key}`, value);
      heard = performance.now();
    }
  }
  throw new RetriableError('Kafka: the state topic did not answer');
}
