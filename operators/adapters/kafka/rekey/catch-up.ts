import type { GroupOffsets } from '../group-offsets';
import type { InputTopic, Job } from '../job';
import type { Topics } from '../topics';

const LOOK_EVERY = 250;

/**
 * What must have been committed, one after the other, until a message has had its whole effect: it has been re-keyed,
 * it has been through a pipeline, and the watermark that this has reported has been heard by all the others.
 */
const STEPS = ['rekeyed', 'processed', 'heard'] as const;

/** The ends of the partitions that are waited for. */
type Ends = ReadonlyMap<number, number>;

interface Round {
  readonly began: number;
  step: number;
  ends: Ends;
}

interface TopicState {
  readonly ends: Ends;
  readonly committed: Ends;
}

/**
 * Tells a silent input partition from one that lags, or whose process has died. It follows the ends of the topics and
 * the group's offsets, and so knows up to what moment the whole job has caught up with each partition.
 */
export class CatchUp {
  private readonly rounds = new Map<string, (Round | undefined)[]>();
  private readonly reached = new Map<string, number[]>();
  private isWanted = false;
  private lookAt = 0;

  constructor(
    private readonly job: Job,
    private readonly topics: Topics,
    private readonly groupOffsets: GroupOffsets,
  ) {
    for (const input of job.inputTopics) {
      this.rounds.set(input, []);
      this.reached.set(input, []);
    }
  }

  /** It costs requests, so it looks only while somebody asks. */
  get isDue(): boolean {
    return this.isWanted && performance.now() >= this.lookAt;
  }

  /** Whether all that was written to the partition before `moment`, by the stopwatch, has had its effect. */
  hasPassed(input: string, partition: number, moment: number): boolean {
    const hasPassed = this.reached.get(input)![partition] >= moment;
    this.isWanted ||= !hasPassed;
    return hasPassed;
  }

  async look(): Promise<void> {
    this.isWanted = false;
    try {
      for (const input of this.job.inputs) await this.lookAtInput(input);
    } finally {
      this.lookAt = performance.now() + LOOK_EVERY;
    }
  }

  private async lookAtInput(input: InputTopic): Promise<void> {
    const began = performance.now();
    // In this order, so that the ends of a step are taken after the step before it was seen to be done.
    const original = await this.stateOf(input.topic);
    const rekeyed = await this.stateOf(input.repartition!.topic);
    const rounds = this.rounds.get(input.topic)!;
    for (const [partition, end] of original.ends) {
      const round = rounds[partition] ?? { began, step: 0, ends: new Map([[partition, end]]) };
      while (
        round.step < STEPS.length &&
        isDone(round, STEPS[round.step] === 'rekeyed' ? original : rekeyed)
      ) {
        round.step++;
        round.ends = rekeyed.ends;
      }
      rounds[partition] = round.step < STEPS.length ? round : undefined;
      if (!rounds[partition]) this.reached.get(input.topic)![partition] = round.began;
    }
  }

  private async stateOf(topic: string): Promise<TopicState> {
    const offsets = await this.groupOffsets.of(topic);
    const ranges = await this.topics.rangesOf(topic);
    const committed = new Map(ranges.map(({ partition, lowOffset }) => [partition, lowOffset]));
    for (const { partition, offset } of offsets)
      committed.set(partition, Math.max(offset, committed.get(partition)!));
    return { committed, ends: new Map(ranges.map(({ partition, highOffset }) => [partition, highOffset])) };
  }
}

function isDone({ ends }: Round, { committed }: TopicState): boolean {
  return [...ends].every(([partition, end]) => committed.get(partition)! >= end);
}
