import { createHash } from 'node:crypto';
import { show } from '../../../src/model/checks';
import { hashText } from '../../../src/model/hash';
import { encodeKey, isMissing, keyId, type KeyId } from '../../../src/model/keys';
import { describeStage } from '../../../src/state/stage-state';
import type { Member } from '../../bridge/scope';
import { stateOf } from '../../checkpoint/members';
import { RetriableError } from './errors';
import { noteIn } from './first-offset';
import type { GroupOffsets } from './group-offsets';
import type { Job } from './job';

/*
 * A pipeline sees one partition, so a key that comes to a stage in two would get two partial results. One process
 * compares the recent keys of all its partitions. For the others, each partition notes a sample of its keys beside its
 * committed offsets. All choose by the same hash, so a key that is split is likely in both samples, or in neither.
 */

/** About how many bytes of keys a process remembers. */
const MEMORY = 8 * 2 ** 20;
const BYTES_PER_KEY = 80;
/** A broker takes a note of 4,096 bytes by default. */
const KEYS_IN_NOTE = 192;
const MOST_KEYS_OF_A_STAGE = 48;

/** The partitions in which one process has seen each stage's keys. */
export class SplitKeys {
  private readonly byStage = new Map<string, Map<KeyId, number>>();
  private bytes = 0;

  constructor(
    readonly job: Job,
    readonly groupOffsets: GroupOffsets,
  ) {}

  partitionsOf(stage: string): Map<KeyId, number> {
    if (!this.byStage.has(stage)) this.byStage.set(stage, new Map());
    return this.byStage.get(stage)!;
  }

  makeRoomFor(id: KeyId): void {
    this.bytes += BYTES_PER_KEY + (typeof id === 'string' ? id.length : 0);
    if (this.bytes < MEMORY) return;
    for (const partitions of this.byStage.values()) partitions.clear();
    this.bytes = 0;
  }
}

interface SampledKey {
  readonly key: unknown;
  readonly rank: number;
  readonly fingerprint: string;
}

interface WatchedStage {
  readonly member: Member;
  /** The same in each partition. */
  readonly name: string;
  readonly partitions: Map<KeyId, number>;
  /** The keys with the least ranks, from least to most. */
  readonly sample: SampledKey[];
}

/** Looks for the keys of one partition's stages in the other partitions. */
export class KeyWatch {
  private readonly stages = new Map<object, WatchedStage>();
  private hasNewSample = false;

  constructor(
    private readonly splitKeys: SplitKeys,
    private readonly partition: number,
    private readonly members: () => readonly Member[],
  ) {}

  /** Gives the error with which the job must end, if the key is not this partition's alone. */
  see(context: object, key: unknown): Error | undefined {
    const stage = this.stages.get(context) ?? this.watch(context as Member);
    const id = keyId(key);
    const seenIn = stage.partitions.get(id);
    if (seenIn === this.partition) return undefined;
    // In a join, a missing key matches nothing anywhere.
    if (stage.member.inputs.length > 1 && isMissing(key)) return undefined;
    const isWholeStream = key === undefined && this.splitKeys.job.keyBy !== 'rekey';
    if (seenIn !== undefined || isWholeStream) return this.refusal(stage, key, seenIn);
    this.splitKeys.makeRoomFor(id);
    stage.partitions.set(id, this.partition);
    this.offerToSample(stage, key);
    return undefined;
  }

  /** It looks after the commit too, so of two partitions that commit at once, one sees the other's note. */
  async aroundCommit(transact: (note: string) => Promise<void>): Promise<void> {
    const { hasNewSample } = this;
    const sampled = [...this.stages.values()].flatMap(({ sample }) => sample).slice(0, KEYS_IN_NOTE);
    this.hasNewSample = false;
    if (hasNewSample) await this.compare();
    await transact(sampled.map(({ fingerprint }) => fingerprint).join(' '));
    if (hasNewSample) await this.compare();
  }

  private watch(member: Member): WatchedStage {
    const name = member.id ?? `${this.members().indexOf(member)} ${describeStage(stateOf(member))}`;
    const stage = { member, name, partitions: this.splitKeys.partitionsOf(name), sample: [] };
    this.stages.set(member, stage);
    return stage;
  }

  private offerToSample({ name, sample }: WatchedStage, key: unknown): void {
    const size = Math.min(MOST_KEYS_OF_A_STAGE, Math.ceil(KEYS_IN_NOTE / this.members().length));
    const text = encodeKey(key);
    const rank = hashText(text);
    if (sample.length === size && rank >= sample[size - 1].rank) return;
    if (sample.some((other) => other.rank === rank)) return;
    const fingerprint = createHash('sha256').update(`${name}\0${text}`).digest('base64').slice(0, 12);
    sample.push({ key, rank, fingerprint });
    sample.sort((a, b) => a.rank - b.rank).splice(size);
    this.hasNewSample = true;
  }

  private async compare(): Promise<void> {
    const { job, groupOffsets } = this.splitKeys;
    const [{ topic, repartition }] = job.inputs;
    let offsets;
    try {
      offsets = await groupOffsets.of(repartition?.topic ?? topic);
    } catch (error) {
      if (!(error instanceof RetriableError)) throw error;
      // It is no reason to give the partition up, and the next commit looks again.
      this.hasNewSample = true;
      return;
    }
    for (const { partition, metadata } of offsets) {
      if (partition === this.partition) continue;
      const theirs = new Set(noteIn(metadata).split(' '));
      for (const stage of this.stages.values()) {
        const shared = stage.sample.find(({ fingerprint }) => theirs.has(fingerprint));
        if (shared) throw this.refusal(stage, shared.key, partition);
      }
    }
  }

  private refusal({ member }: WatchedStage, key: unknown, other: number | undefined): Error {
    const stage = `the stage [${member.id ?? describeStage(stateOf(member))}]`;
    const problem =
      key === undefined
        ? `The elements of ${stage} have no key, and can be in several partitions`
        : `The key ${show(key)} of ${stage} is in the partitions ${other} and ${this.partition}`;
    const cure =
      this.splitKeys.job.keyBy === 'rekey'
        ? "keyBy must give the same key for all elements that a stage brings together, and () => 'all' does for any"
        : "Set keyBy to a function that gives a message's key, or () => 'all' for a result over all keys. " +
          "If results for each partition are meant, set keyBy: 'partition'";
    return new Error(`${problem}, so each would give a partial result. ${cure}`);
  }
}
