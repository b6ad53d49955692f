import { setTimeout as sleep } from 'node:timers/promises';
import { MAX_DELAY } from '../../../src/core/clock';
import { onAbort } from '../../../src/model/abort';
import { Membership } from './membership';
import { toJob, type AnyOptions, type Job } from './job';
import type { InputTopics, KafkaJobOptions, KafkaJoinOptions } from './options';
import { settingsFor, type Settings } from './settings';
import type { KafkaStatus } from './status';
import { RetriableError } from './errors';

const SHORTEST_PAUSE = 250;
const LONGEST_PAUSE = 10_000;

/** A running Kafka job. It settles when the job has stopped or failed. */
export interface KafkaJob extends Promise<void> {
  /** How far each of this process's partitions has come, and what looks wrong. */
  status(): KafkaStatus;
}

/**
 * Runs a pipeline on each assigned partition of a Kafka topic, exactly once: results, offsets and state
 * are committed in one transaction. It resolves once `signal` has aborted and all that was read is committed, and
 * rejects on a failure that no retry mends.
 *
 * @example
 * await runOnKafka({ kafka, groupId: 'counts', input: 'clicks', output: 'counts', pipeline: countClicks, signal });
 */
export function runOnKafka<T = unknown, R = unknown, Results = unknown>(
  options: KafkaJobOptions<T, R, Results>,
): KafkaJob;
/** The same for several topics, as for a join. */
export function runOnKafka<
  V = Record<string, unknown>,
  R = unknown,
  const Inputs extends InputTopics = InputTopics<keyof V & string>,
  Results = unknown,
>(options: KafkaJoinOptions<V, R, Inputs, Results>): KafkaJob;
export function runOnKafka(options: AnyOptions): KafkaJob {
  let supervisor: Supervisor | undefined;
  // Bad options reject the promise too.
  async function run() {
    supervisor = new Supervisor(toJob(options), options.signal);
    await supervisor.run();
  }
  const status = (): KafkaStatus => supervisor?.status() ?? { state: 'failed', partitions: [], hints: [] };
  return Object.assign(run(), { status });
}

/** Keeps a job in its group through passing trouble, until it is stopped. */
class Supervisor {
  private membership: Membership | undefined = undefined;
  /** The trouble that made the job drop uncommitted work, until it is back in its group. */
  private setback: Error | undefined = undefined;
  private lastError: Error | undefined = undefined;
  private outcome: 'stopped' | 'failed' | undefined = undefined;

  constructor(
    private readonly job: Job,
    private readonly signal: AbortSignal | undefined,
  ) {}

  async run(): Promise<void> {
    try {
      await this.runUntilStopped();
      this.checkAllCommitted();
      this.outcome = 'stopped';
    } finally {
      this.outcome ??= 'failed';
    }
  }

  status(): KafkaStatus {
    const { membership, lastError } = this;
    const owned = membership?.established ? [...membership.partitions.values()] : [];
    const reports = owned.sort((a, b) => a.partition - b.partition).map((each) => each.status());
    const state = this.state();
    const hints = reports.flatMap((report) => report.hints);
    if (state === 'retrying')
      hints.push(`The job will start again from its last commit. ${lastError!.message}`);
    return { state, partitions: reports.map((report) => report.status), hints };
  }

  private state(): KafkaStatus['state'] {
    if (this.outcome) return this.outcome;
    if (this.signal?.aborted) return 'stopping';
    if (this.membership?.established) return 'running';
    return this.lastError ? 'retrying' : 'starting';
  }

  private async runUntilStopped(): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    let stopListening = () => {};
    // With no broker to answer, the client takes minutes to give up, and cannot be interrupted.
    const overdue = new Promise<void>((resolve) => {
      const wait = Math.min(this.job.stopTimeout, MAX_DELAY);
      stopListening = onAbort(this.signal, () => (timer = setTimeout(resolve, wait)));
    });
    try {
      await Promise.race([this.keepRunning(), overdue]);
    } finally {
      stopListening();
      clearTimeout(timer);
    }
  }

  private checkAllCommitted(): void {
    const setback = this.membership?.established ? undefined : this.setback;
    if (!setback && !this.membership?.uncommitted) return;
    throw new Error(
      `The job has stopped, but could not commit its last work: ${setback?.message ?? 'Kafka did not answer within stopTimeout'}. ` +
        'Nothing is lost: the next run goes on from the last commit',
      { cause: setback },
    );
  }

  private async keepRunning(): Promise<void> {
    const { job, signal } = this;
    let settings: Settings | undefined;
    for (let pause = SHORTEST_PAUSE; !signal?.aborted; pause = Math.min(2 * pause, LONGEST_PAUSE)) {
      const began = performance.now();
      try {
        settings ??= await settingsFor(job);
        this.membership = new Membership(job, settings);
        await this.membership.run(signal);
      } catch (error) {
        if (!(error instanceof RetriableError)) throw error;
        if (this.membership?.established) this.setback = this.membership.uncommitted ? error : undefined;
        this.membership = undefined;
        this.lastError = error;
        if (signal?.aborted) return;
        job.onRetry?.(error);
        if (performance.now() - began > 6 * LONGEST_PAUSE) pause = SHORTEST_PAUSE;
        await sleep(pause, undefined, { signal }).catch(() => {});
      }
    }
  }
}
