import { isObservable, tap, type Observable } from 'rxjs';
import { check } from '../../../src/model/checks';
import { isStamped, kindOf } from '../../../src/model/notifications';
import type { TwoPhaseSink } from '../../../src/runner/sink';
import type { JobStatus } from '../../../src/runner/status';
import type { Member } from '../../bridge/scope';
import type { Outputs } from '../../runner/outputs';
import type { InputTopic, OutputTopic } from './job';
import { PartitionTask, type Commit, type GroupMember, type Work } from './partition-task';
import { toJson } from './records';
import { KeyWatch } from './split-keys';
import type { TopicProgress } from './state-topic';
import { TopicSource, type SourceStart } from './topic-source';
import type { RecordsByTopic } from './transactional-producer';

/** Runs the user's pipeline on one partition. */
export class PipelineTask extends PartitionTask {
  private readonly keyWatch: KeyWatch | undefined;

  constructor(member: GroupMember, partition: number, onCommit: (commit: Commit) => void) {
    const { groupId, inputs, inputTopics, stateTopic, keyBy } = member.job;
    const reads = inputs.map((input) => ({ input, topic: input.repartition?.topic ?? input.topic }));
    const transactionalId = `${groupId}-${inputTopics[0]}-${partition}`;
    super(member, partition, { reads, stateTopic, transactionalId, onCommit });
    const maySplit = keyBy !== 'partition' && member.topics.partitions > 1;
    this.keyWatch = maySplit ? new KeyWatch(member.splitKeys, partition, () => this.stages) : undefined;
  }

  status(): JobStatus | undefined {
    return this.run?.status();
  }

  protected get stages(): readonly Member[] {
    return this.run!.section.members.all;
  }

  protected newSource(input: InputTopic, start: SourceStart): TopicSource {
    return new TopicSource(start, this.badMessages.parserFor(input));
  }

  protected work(): Work {
    const { job, partition, badMessages, keyWatch } = this;
    const lateSink = job.lateTopic ? (late: unknown) => this.post(job.lateTopic!, toJson(late)) : undefined;
    return {
      pipeline: (sources) => this.build(sources),
      sinks: {
        ...Object.fromEntries(job.outputs.map((output) => [output.name, this.sinkTo(output)])),
        lateSink,
      },
      outputs: job.hasNamedOutputs ? job.outputs.map(({ name }) => name) : undefined,
      onRestore: (report) => job.onRestore?.({ ...report, partition }),
      observers: {
        onLate: lateSink,
        onInvalid: job.invalidTopic
          ? ({ value, reason }) => badMessages.setAside(reason, this.run!.runner.origin, value)
          : undefined,
        onKey:
          keyWatch &&
          ((stage, key) => {
            // It is not thrown into the pipeline, where it would be taken for the fault of one message.
            const refusal = keyWatch.see(stage, key);
            if (refusal) this.run!.runner.fail(refusal);
          }),
      },
    };
  }

  protected override checkProgress(progress: TopicProgress[]): void {
    const { keyBy, stateTopic } = this.job;
    const wasRekeyed = progress.some(({ taken }) => taken !== undefined);
    if (wasRekeyed === (keyBy === 'rekey')) return;
    throw new Error(
      `The state in ${stateTopic} is of a job that ${wasRekeyed ? 'was' : 'was not'} re-keyed by keyBy, ` +
        'so its keys are in other partitions than they would be now. Start afresh with a new groupId',
    );
  }

  protected takeOwnRecords(): RecordsByTopic {
    return new Map();
  }

  protected override aroundCommit(transact: (note: string) => Promise<void>): Promise<void> {
    return this.keyWatch ? this.keyWatch.aroundCommit(transact) : transact('');
  }

  private build(sources: Record<string, Observable<unknown>>): Outputs {
    const { job } = this;
    const results = job.pipeline(sources, this.partition);
    const endless = tap({ complete: () => this.onOutputEnd() });
    if (!job.hasNamedOutputs) {
      const expected = 'an observable, or a record of them with outputs in place of output';
      check(isObservable(results), 'The result of pipeline', expected, typeof results);
      return results.pipe(endless);
    }
    const names = job.outputs.map(({ name }) => name);
    const given = isObservable(results) ? [] : Object.entries<Observable<unknown>>(Object(results));
    const fits =
      given.length === names.length &&
      given.every(([name, each]) => names.includes(name) && isObservable(each));
    check(
      fits,
      'The result of pipeline',
      `a record with an observable for each of ${names.join(', ')}`,
      isObservable(results) ? 'one observable' : given.map(([name]) => name),
    );
    return Object.fromEntries(given.map(([name, each]) => [name, each.pipe(endless)]));
  }

  /** A stop completes the pipeline too, to see that it holds nothing. */
  private onOutputEnd(): void {
    const { runner } = this.run!;
    if (runner.lifecycle.phase === 'stopping') return;
    runner.fail(new Error('The pipeline completed, but a topic has no end: stop the job with its signal'));
  }

  private sinkTo({ topic, encode }: OutputTopic): TwoPhaseSink<unknown> {
    const write = (output: unknown) => {
      if (kindOf(output) && !isStamped(output)) return;
      try {
        const record = encode(isStamped(output) ? output.value : output);
        check(typeof record === 'object' && record, 'The result of encode', 'a record with a value', record);
        this.post(topic, record);
      } catch (error) {
        throw this.run!.runner.explain(error);
      }
    };
    return { open: () => ({ write }) };
  }
}
