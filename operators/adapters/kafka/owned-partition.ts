import { allDone } from './errors';
import type { Commit, GroupMember, PartitionTask } from './partition-task';
import { PipelineTask } from './pipeline-task';
import type { CatchUp } from './rekey/catch-up';
import { RekeyTask } from './rekey/rekey-task';
import { RekeyedPipelineTask } from './rekey/rekeyed-pipeline-task';
import type { KafkaPartitionStatus } from './status';
import type { TopicPosition, TopicSource } from './topic-source';

/** This process's turn as the owner of one partition: its pipeline and, with `keyBy`, the task that re-keys its input. */
export class OwnedPartition {
  readonly pipeline: PipelineTask;
  readonly tasks: PartitionTask[];
  /** By topic. */
  readonly sources = new Map<string, TopicSource>();
  private restoreMs = 0;

  constructor(
    private readonly member: GroupMember & { readonly catchUp: CatchUp },
    readonly partition: number,
  ) {
    const onCommit = (commit: Commit) => this.report(commit);
    if (member.job.keyBy === 'rekey') {
      this.pipeline = new RekeyedPipelineTask(member, partition, onCommit);
      this.tasks = [this.pipeline, new RekeyTask(member, partition, onCommit)];
    } else {
      this.pipeline = new PipelineTask(member, partition, onCommit);
      this.tasks = [this.pipeline];
    }
  }

  async start(): Promise<void> {
    const began = performance.now();
    await allDone(this.tasks.map((task) => task.start()));
    for (const source of this.tasks.flatMap((task) => task.sources)) this.sources.set(source.topic, source);
    this.restoreMs = Math.round(performance.now() - began);
  }

  status(): { status: KafkaPartitionStatus; hints: string[] } {
    const { partition } = this;
    const { sources, heldBackBy, stages = [], lastSave, hints = [] } = this.pipeline.status() ?? {};
    const inputs = this.progress((task) => task.positions()).map(({ name, offset, lag }) => [
      name,
      { offset, lag, watermark: sources?.[name]?.watermark },
    ]);
    return {
      status: { partition, inputs: Object.fromEntries(inputs), heldBackBy, stages, lastCommit: lastSave },
      hints: hints.map((hint) => `Partition ${partition}: ${hint}`),
    };
  }

  private report(commit: Commit): void {
    const { partition, restoreMs } = this;
    const inputs = this.progress((task) => task.committed);
    const lag = inputs.reduce((sum, input) => sum + input.lag, 0);
    this.member.job.onMetrics?.({ partition, offset: inputs[0].offset, lag, ...commit, restoreMs });
  }

  /** Each input's last offset, and how many follow it there and in its repartition topic. */
  private progress(positionsOf: (task: PartitionTask) => TopicPosition[]) {
    const all = this.tasks.flatMap((task) =>
      task.sources.map(({ topic, highOffset }, index) => {
        const { last, next } = positionsOf(task)[index];
        return [topic, { last, lag: Math.max(0, highOffset - next) }] as const;
      }),
    );
    const byTopic = new Map<string | undefined, { last: number; lag: number }>(all);
    return this.member.job.inputs.map(({ name, topic, repartition }) => {
      const { last = -1, lag = 0 } = byTopic.get(topic) ?? {};
      return { name, offset: last, lag: lag + (byTopic.get(repartition?.topic)?.lag ?? 0) };
    });
  }
}
