import type { Context } from '../../../../src/core/operator';
import type { Origin } from '../../../../src/runner/input';
import { pathFrom, type Member } from '../../../bridge/scope';
import type { KafkaRecord } from '../client';
import type { InputTopic } from '../job';
import type { Commit, GroupMember, Work } from '../partition-task';
import { PipelineTask } from '../pipeline-task';
import type { SourceStart, TopicSource } from '../topic-source';
import type { RecordsByTopic } from '../transactional-producer';
import type { CatchUp } from './catch-up';
import { InputClock, isAfter, type ClockHost } from './input-clock';
import { RekeyedEventTime, type RekeyedHost, type Upstream } from './rekeyed-event-time';
import { packReports } from './repartition-records';
import { RepartitionSource, type RekeyedMessage } from './repartition-source';

const TICK_EVERY = 20;

/** Runs the user's pipeline on one partition of the repartition topics, in the event time of all input partitions. */
export class RekeyedPipelineTask extends PipelineTask {
  declare sources: RepartitionSource[];
  private readonly catchUp: CatchUp;
  private readonly began = performance.now();
  private clocks: InputClock[] = [];
  /** The inputs with no event time, which are read as far as they go before the others, until that is done. */
  private tables: InputTopic[] = [];
  private tickAt = 0;

  constructor(
    member: GroupMember & { readonly catchUp: CatchUp },
    partition: number,
    onCommit: (commit: Commit) => void,
  ) {
    super(member, partition, onCommit);
    this.catchUp = member.catchUp;
  }

  override async start(): Promise<void> {
    await super.start();
    const { runner } = this.run!;
    if (!runner.isOpen) return;
    this.clocks = this.findClocks();
    const { inputTopics } = this.job;
    const routes = runner.lanes.all.map(({ route }) => route!);
    for (const { stage, operator } of this.clocks) {
      const inputs = inputTopics.filter((_, index) =>
        routes[index].stampers.some(({ node }) => node === stage),
      );
      operator.begin(
        inputs,
        (input) => inputs.includes(input) || routes[inputTopics.indexOf(input)]?.isPartlyHidden,
      );
    }
    const isStream = routes.map(({ stampers }) => stampers.length > 0);
    this.tables = isStream.includes(true) ? this.job.inputs.filter((_, index) => !isStream[index]) : [];
    this.sources.forEach((source, index) => (source.isHeld = isStream[index] && this.tables.length > 0));
  }

  override setPolled(isPolled: boolean): void {
    if (isPolled && performance.now() >= this.tickAt) this.tick();
    super.setPolled(isPolled);
  }

  protected override newSource(input: InputTopic, start: SourceStart): TopicSource {
    return new RepartitionSource(
      start,
      this.badMessages.parserFor(input),
      input.topic,
      (reports, carrier) => {
        for (const clock of this.clocks) clock.hear(input.topic, reports, carrier);
      },
    );
  }

  protected override work(): Work {
    const work = super.work();
    const host: RekeyedHost = {
      partitionsOf: (input) => this.member.topics.partitionsOf(input),
      isFiring: false,
      upstream: () => upstreamOf(this.run!.runner.origin),
    };
    return {
      ...work,
      observers: {
        ...work.observers,
        eventTime: (settings, context) => new RekeyedEventTime(settings, context, host),
      },
      // Only the clocks can tell that an input is silent, and they then move its watermark on.
      withholds: (junction, port) =>
        this.clocks.some(
          ({ stage, operator }) =>
            operator.readsInput &&
            pathFrom(stage.consumer).inputs.some(({ node, index }) => node === junction && index === port),
        ),
    };
  }

  protected override takeOwnRecords(): RecordsByTopic {
    const all = this.clocks.flatMap((clock) => clock.takeReports());
    const records: RecordsByTopic = new Map();
    for (const { topic, repartition } of this.job.inputs) {
      const reports = all.filter(([input]) => input === topic).map(([, report]) => report);
      if (reports.length) records.set(repartition!.topic, this.toEveryOtherPartition(packReports(reports)));
    }
    return records;
  }

  private toEveryOtherPartition(value: Buffer): KafkaRecord[] {
    const all = Array.from({ length: this.member.topics.partitions }, (_, partition) => ({
      partition,
      value,
    }));
    return all.filter(({ partition }) => partition !== this.partition);
  }

  private findClocks(): InputClock[] {
    const { stages, catchUp } = this;
    const host: ClockHost = {
      stages,
      carrierOf: (input) => this.sources[this.job.inputTopics.indexOf(input)].carrier,
      hasPassed: ({ input, partition }, moment) => catchUp.hasPassed(input, partition, moment),
    };
    const makeResults = stages.filter(
      ({ operator }) => operator.makesWatermarks || operator.layout?.traits.window,
    );
    const clocks: InputClock[] = [];
    for (const stage of stages) {
      const { operator } = stage;
      if (!(operator instanceof RekeyedEventTime)) continue;
      operator.readsInput = !makeResults.some((other) => isAfter(stage, other));
      if (!operator.readsInput) continue;
      if (operator.hasPartitionOf) {
        throw new TypeError(
          'With keyBy, eventTime keeps a watermark for each partition of the input: leave its partitionOf out',
        );
      }
      clocks.push(new InputClock(stage.id ?? `${clocks.length}`, stage as Member & Context, operator, host));
    }
    return clocks;
  }

  private tick(): void {
    this.tickAt = performance.now() + TICK_EVERY;
    for (const clock of this.clocks) clock.tick();
    if (!this.tables.length || !this.tables.every((table) => this.hasRead(table))) return;
    this.tables = [];
    for (const source of this.sources) source.isHeld = false;
  }

  private hasRead(table: InputTopic): boolean {
    const partitions = Array.from(
      { length: this.member.topics.partitionsOf(table.topic) },
      (_, index) => index,
    );
    return partitions.every((partition) => this.catchUp.hasPassed(table.topic, partition, this.began));
  }
}

function upstreamOf(origin: Origin | undefined): Upstream | undefined {
  if (!origin) return undefined;
  const { topic, partition, offset, carrier } = origin.raw as RekeyedMessage;
  return { input: topic, partition, offset, carrier };
}
