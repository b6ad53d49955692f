import { reworded } from '../../../src/runner/errors';
import type { Origin } from '../../../src/runner/input';
import { CheckpointError } from '../../../src/state/format/checkpoint-error';
import type { KafkaRecord, RawMessage } from './client';
import type { InputTopic, Job } from './job';
import { fromJson, invalidRecord, placeOf, toJson, toMessage } from './records';

/** Thrown for a message that stops no job. It is no `Error`, since a topic may be full of them, and a stack is costly. */
class PassedOver {
  constructor(readonly reason: string) {}
}

const SKIPPED = new PassedOver('It is listed in skip');
const TOMBSTONE = new PassedOver('It is a tombstone, with no value');

/** `keyBy` has thrown on a value, or has given what is no key. */
export class InvalidKey extends Error {
  constructor(
    cause: unknown,
    readonly value: unknown,
  ) {
    super(messageOf(cause), { cause });
  }
}

const messageOf = (error: unknown) => (error instanceof Error ? error.message : String(error));

/** What becomes of one partition's messages that are skipped, cannot be decoded, or make the pipeline fail. */
export class BadMessages {
  constructor(
    private readonly job: Job,
    private readonly partition: number,
    private readonly post: (topic: string, record: KafkaRecord) => void,
  ) {}

  parserFor({ topic, decode }: InputTopic): (message: RawMessage) => unknown {
    const skips = this.job.skip.filter((at) => at.topic === topic);
    const places = new Set(skips.map(({ partition, offset }) => `${partition} ${offset}`));
    return (message) => {
      if (places.size && places.has(`${message.partition} ${message.offset}`)) throw SKIPPED;
      if (!message.value && decode === fromJson) throw TOMBSTONE;
      return decode(toMessage(message));
    };
  }

  onUnreadable(cause: unknown, origin: Origin): void {
    const reason = cause instanceof PassedOver ? cause.reason : messageOf(cause);
    if (this.job.invalidTopic) return this.setAside(reason, origin);
    if (cause instanceof PassedOver) return;
    const problem = `Cannot ${cause instanceof InvalidKey ? 'find the key of' : 'decode'} the message at ${placeOf(origin.raw as RawMessage)}: ${reason}`;
    throw new Error(`${problem}. Set invalidTopic or skip to go on`, {
      cause: cause instanceof InvalidKey ? cause.cause : cause,
    });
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
