import { setTimeout as sleep } from 'node:timers/promises';
import { onAbort } from '../../runtime/pump';
import { Membership } from './membership';
import { toJob, type Job, type KafkaJobOptions } from './options';
import { settingsFor, type Settings } from './settings';
import { PassingTrouble } from './trouble';

const SHORTEST_PAUSE = 250;
const LONGEST_PAUSE = 10_000;
const LONGEST_TIMER = 2 ** 31 - 1;

/**
 * Experimental. Runs a pipeline on each assigned partition of a Kafka topic, exactly once: results, offsets and state
 * are committed in one transaction. It resolves once `signal` has aborted and all that was read is committed, and
 * rejects on a failure that no retry mends.
 *
 * @example
 * await runOnKafka({ kafka, groupId: 'counts', input: 'clicks', output: 'counts', pipeline: countClicks, signal });
 */
export async function runOnKafka<T = unknown, R = unknown>(options: KafkaJobOptions<T, R>): Promise<void> {
  await new Supervisor(toJob(options as KafkaJobOptions<unknown, unknown>), options.signal).run();
}

/** Keeps a job in its group through passing trouble, until it is stopped. */
class Supervisor {
  private membership: Membership | undefined = undefined;
  /** The trouble that made the job drop uncommitted work, until it is back in its group. */
  private setback: Error | undefined = undefined;

  constructor(
    private readonly job: Job,
    private readonly signal: AbortSignal | undefined,
  ) {}

  async run(): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    let stopListening = () => {};
    // With no broker to answer, the client takes minutes to give up, and cannot be interrupted.
    const overdue = new Promise<void>((resolve) => {
      const wait = Math.min(this.job.stopTimeout, LONGEST_TIMER);
      stopListening = onAbort(this.signal, () => (timer = setTimeout(resolve, wait)));
    });
    try {
      await Promise.race([this.keepRunning(), overdue]);
    } finally {
      stopListening();
      clearTimeout(timer);
    }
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
        if (!(error instanceof PassingTrouble)) throw error;
        if (this.membership?.established) this.setback = this.membership.uncommitted ? error : undefined;
        this.membership = undefined;
        if (signal?.aborted) return;
        job.onRetry?.(error);
        if (performance.now() - began > 6 * LONGEST_PAUSE) pause = SHORTEST_PAUSE;
        await sleep(pause, undefined, { signal }).catch(() => {});
      }
    }
  }
}
