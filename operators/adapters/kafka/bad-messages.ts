import { reworded } from '../../../src/runner/errors';
import type { Origin } from '../../../src/runner/input';
import { CheckpointError } from '../../../src/state/format/checkpoint-error';
import type { KafkaRecord, RawMessage } from './client';
import type { InputTopic, Job } from './job';
import { invalidRecord, placeOf, toJson, toMessage } from './records';

const SKIPPED = Symbol();

/** What becomes of one partition's messages that are skipped, cannot be decoded, or make the pipeline fail. */
export class BadMessages {
  constructor(
    private readonly job: Job,
    private readonly partition: number,
    private readonly post: (topic: string, record: KafkaRecord) => void,
  ) {}

  parserFor({ topic, decode }: InputTopic): (message: RawMessage) => unknown {
    const skips = this.job.skip.filter((at) => at.topic === topic && at.partition === this.partition);
    const offsets = new Set(skips.map(({ offset }) => offset));
    return (message) => {
      if (offsets.has(message.offset)) throw SKIPPED;
      return decode(toMessage(message));
    };
  }

  onUnreadable(cause: unknown, origin: Origin): void {
    const reason =
      cause === SKIPPED ? 'It is listed in skip' : cause instanceof Error ? cause.message : String(cause);
    if (this.job.invalidTopic) return this.setAside(reason, origin);
    if (cause === SKIPPED) return;
    const problem = `Cannot decode the message at ${placeOf(origin.raw as RawMessage)}: ${reason}`;
    throw new Error(`${problem}. Set invalidTopic or skip to go on`, { cause });
  }

  /** The message of a value that was restored from a checkpoint is not known, and the value stands in for it. */
  setAside(reason: string, origin: Origin | undefined, value?: unknown): void {
    const { job, partition } = this;
    const message = origin?.raw as RawMessage | undefined;
    const record = message ? toMessage(message) : toJson(value);
    const source = message ? placeOf(message) : `${job.inputTopics.join(' or ')}, partition ${partition}`;
    this.post(job.invalidTopic!, invalidRecord(record, source, reason));
  }
}

export function withPlace(error: unknown, { raw }: Origin, isCurrent: boolean): unknown {
  if (error instanceof CheckpointError) return error;
  // An earlier message may be in a checkpoint already, where `skip` cannot reach it.
  const advice = isCurrent ? '; list it in skip to go on without it' : '';
  return reworded(error, (message) => `${message} (at ${placeOf(raw as RawMessage)}${advice})`);
}
