import { asyncScheduler, type Subscriber } from 'rxjs';
import { withAmbient } from '../../../src/model/ambient';
import { check } from '../../../src/model/checks';
import { isStamped, kindOf } from '../../../src/model/notifications';
import type { Puller } from '../../../src/core/operator';
import { CheckpointError } from '../../../src/state/checkpoint-error';
import type { SavedCheckpoint } from '../../../src/state/saved';
import type { Store } from '../../../src/state/store';
import type { Driver } from '../../bridge/driver';
import { reworded } from '../../bridge/job/errors';
import { Route } from '../../bridge/job/route';
import { stagesOf } from '../../bridge/job/stages';
import { hasForeignInput } from '../../bridge/job/wiring';
import { Listener } from '../../bridge/listener';
import { Section, type SectionSettings } from '../../bridge/section';
import type { SectionInput } from '../../bridge/section-input';
import { refuseStray, unsafePipeline } from '../../bridge/strays';
import type { Surroundings } from '../../bridge/surroundings';
import type { KafkaRecord, RawMessage } from './client';
import type { Input } from './input';
import type { Job } from './job';
import { isWithheld, type Lane } from './lanes';
import { invalidRecord, placeOf, toJson, toMessage } from './records';

const UNDECODABLE = Symbol();

/** What a pipeline needs from whoever feeds it and commits for it. */
export interface PipelineOwner extends Pick<Puller, 'heldFor' | 'pauseInput'> {
  readonly store: Store;
  /** Called once the state is restored. Gives an input for each of the job's sources. */
  open(saved: SavedCheckpoint | undefined): Promise<Input[]>;
  post(topic: string, record: KafkaRecord): void;
  fail(error: unknown): void;
}

/** The user's pipeline on one partition, as a checkpointed section: messages go in, and records come out. */
export class PartitionPipeline {
  lanes: Lane[] = [];
  isOpen = false;
  private readonly section: Section<unknown>;
  private readonly entries: SectionInput[];
  private starting: { resolve(): void; reject(error: unknown): void } | undefined = undefined;
  /** The message that is being pushed in. */
  private pushing: RawMessage | undefined = undefined;
  /** The message that the element under way stems from, which after `mapValuesAsync` is an earlier one. */
  private origin: RawMessage | undefined = undefined;

  constructor(
    private readonly job: Job,
    private readonly partition: number,
    private readonly owner: PipelineOwner,
  ) {
    const output = new Listener(this.surroundings(), {
      next: (result) => this.onOutput(result),
      error: (error) => this.fail(this.withPlace(error)),
      complete: () =>
        this.fail(new Error('The pipeline completed, but a topic has no end: stop the job with its signal')),
    });
    this.section = withAmbient(
      undefined,
      () => new Section(this.settings(), output as unknown as Subscriber<unknown>),
    );
    this.entries = job.sources.map(({ name }) => this.section.addInput(name));
  }

  /** Settles once it has been abandoned or has failed, and its last save is done. */
  get closed(): Promise<void> {
    return this.section.closed;
  }

  start(): Promise<void> {
    const { job, section } = this;
    const sources = this.entries.map(({ inlet }) => inlet.observable);
    return new Promise((resolve, reject) => {
      this.starting = { resolve, reject };
      section.start(() => job.pipeline(sources, this.partition));
    });
  }

  /** Hands over the lane's next message. */
  push({ source, input, entry, route }: Lane): void {
    const message = input.take();
    this.pushing = message;
    this.origin = message;
    if (this.isSkipped(message)) {
      if (this.job.invalidTopic) this.setAside('It is listed in skip');
    } else {
      const value = this.decode(source.decode, message);
      if (value !== UNDECODABLE) entry.next(value);
    }
    this.pushing = undefined;
    this.origin = undefined;
    if (route.isPartlyHidden && message.offset % 64 === 0) route.update();
  }

  /** The store is called at once, or else as soon as the save that is under way is done. */
  requestSave(): void {
    this.section.requestSave();
  }

  /** This is not the end of the input, so no window fires. */
  abandon(): void {
    this.isOpen = false;
    this.section.abandon();
  }

  stages() {
    for (const { route } of this.lanes) route.update();
    return stagesOf(this.section.members.all);
  }

  private surroundings(): Surroundings {
    const { job, owner } = this;
    return {
      puller: {
        holdsInput: false,
        heldFor: owner.heldFor,
        pauseInput: owner.pauseInput,
        withholds: (context, port) => isWithheld(this.lanes, (context as Driver).operator, port),
      },
      onLate: job.lateTopic ? (late) => owner.post(job.lateTopic!, toJson(late)) : undefined,
      onInvalid: job.invalidTopic ? ({ value, reason }) => this.setAside(reason, value) : undefined,
      origin: { get: () => this.origin, set: (origin) => (this.origin = origin as RawMessage | undefined) },
    };
  }

  private settings(): SectionSettings {
    const { job, partition } = this;
    return {
      store: this.owner.store,
      scheduler: asyncScheduler,
      every: job.commitInterval,
      savesInStep: true,
      onEnd: 'pause',
      onMismatch: job.onMismatch,
      onRestore: (report) => job.onRestore?.({ ...report, partition }),
      onLoaded: (saved) => this.connect(saved),
      ownState: () => ({
        positions: Object.fromEntries(this.lanes.map(({ source, input }) => [source.name, input.lastOffset])),
      }),
      onStray: refuseStray,
    };
  }

  private async connect(saved: SavedCheckpoint | undefined): Promise<void> {
    const { job, section, entries } = this;
    const unused = entries.find(({ inlet }) => !inlet.subscribers.length);
    if (unused)
      throw new TypeError(
        `The pipeline does not use the input ${unused.name}, so its messages would be lost`,
      );
    const inlets = entries.map(({ inlet }) => inlet);
    if (hasForeignInput(inlets, section.members.all)) throw unsafePipeline.foreignInput();
    const inputs = await this.owner.open(saved);
    this.lanes = entries.map((entry, i) => ({
      source: job.sources[i],
      input: inputs[i],
      entry,
      route: new Route(entry, section.members.all),
    }));
    this.isOpen = true;
    this.starting!.resolve();
  }

  private isSkipped({ topic, partition, offset }: RawMessage): boolean {
    return this.job.skip.some(
      (at) => at.offset === offset && at.partition === partition && at.topic === topic,
    );
  }

  private decode(decode: Lane['source']['decode'], message: RawMessage): unknown {
    try {
      return decode(toMessage(message));
    } catch (cause) {
      const reason = cause instanceof Error ? cause.message : String(cause);
      const problem = `Cannot decode the message at ${placeOf(message)}: ${reason}`;
      if (this.job.invalidTopic) this.setAside(reason);
      else this.fail(new Error(`${problem}. Set invalidTopic or skip to go on`, { cause }));
      return UNDECODABLE;
    }
  }

  /** The message of a value that was restored from a checkpoint is not known, and the value stands in for it. */
  private setAside(reason: string, value?: unknown): void {
    const { origin, job, partition } = this;
    const record = origin ? toMessage(origin) : toJson(value);
    const source = origin ? placeOf(origin) : `${job.inputTopics.join(' or ')}, partition ${partition}`;
    this.owner.post(job.invalidTopic!, invalidRecord(record, source, reason));
  }

  private onOutput(output: unknown): void {
    if (kindOf(output) && !isStamped(output)) return;
    try {
      const record = this.job.encode(isStamped(output) ? output.value : output);
      check(typeof record === 'object' && record, 'The result of encode', 'a record with a value', record);
      this.owner.post(this.job.output, record);
    } catch (error) {
      this.fail(this.withPlace(error));
    }
  }

  /** It stops at once, so that no commit passes over what has failed. */
  private fail(error: unknown): void {
    this.abandon();
    this.starting?.reject(error);
    this.owner.fail(error);
  }

  private withPlace(error: unknown): unknown {
    const { origin, pushing } = this;
    if (!origin || error instanceof CheckpointError) return error;
    // An earlier message may be in a checkpoint already, where `skip` cannot reach it.
    const advice = origin === pushing ? '; list it in skip to go on without it' : '';
    return reworded(error, (message) => `${message} (at ${placeOf(origin)}${advice})`);
  }
}
