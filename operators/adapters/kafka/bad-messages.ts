import { DeadLetters, type DeadLetter } from '../../../src/runner/dead-letters';
import { messageOf, reworded } from '../../../src/runner/errors';
import type { Origin } from '../../../src/runner/input';
import { CheckpointError } from '../../../src/state/format/checkpoint-error';
import type { KafkaRecord, RawMessage } from './client';
import type { InputTopic, Job } from './job';
import { deadLetterRecord, fromJson, invalidRecord, placeOf, readable, toJson, toMessage } from './records';

/** Thrown for a message that stops no job. It is no `Error`, since a topic may be full of them, and a stack is costly. */
class PassedOver {
  constructor(readonly message: string) {}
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

/** Gives each letter its message's place in the input, also after a re-keying. */
class TopicLetters extends DeadLetters {
  override post(
    reason: DeadLetter['reason'],
    value: unknown,
    cause: unknown,
    origin: Origin | undefined,
  ): void {
    if (!origin) return super.post(reason, value, cause, origin);
    const message = origin.raw as RawMessage;
    const { partition, offset } = message;
    const inInput = { ...origin, place: () => placeOf(message), position: () => ({ partition, offset }) };
    super.post(reason, value, cause, inInput);
  }
}

export interface BadMessageEvents {
  post(topic: string, record: KafkaRecord): void;
  fail(error: Error): void;
}

/** What becomes of one partition's messages that are skipped, cannot be decoded, or make the pipeline fail. */
export class BadMessages {
  readonly letters: DeadLetters | undefined = undefined;

  constructor(
    private readonly job: Job,
    private readonly partition: number,
    private readonly events: BadMessageEvents,
  ) {
    const { deadLetters, maxRejected } = job;
    if (!deadLetters) return;
    const write = (letter: DeadLetter) => events.post(deadLetters, deadLetterRecord(letter));
    this.letters = new TopicLetters(maxRejected, { write, fail: events.fail });
  }

  parserFor({ topic, decode }: InputTopic): (message: RawMessage) => unknown {
    const skips = this.job.skip.filter((at) => at.topic === topic);
    const places = new Set(skips.map(({ partition, offset }) => `${partition} ${offset}`));
    return (message) => {
      if (places.size && places.has(`${message.partition} ${message.offset}`)) throw SKIPPED;
      if (!message.value && decode === fromJson) throw TOMBSTONE;
      return decode(toMessage(message));
    };
  }

  onUnreadable(error: unknown, origin: Origin): void {
    if (this.job.invalidTopic) return this.setAside(messageOf(error), origin);
    if (this.letters) return this.postLetter(this.letters, error, origin);
    if (error instanceof PassedOver) return;
    const [doing, cause] = error instanceof InvalidKey ? ['find the key of', error.cause] : ['decode', error];
    const problem = `Cannot ${doing} the message at ${placeOf(origin.raw as RawMessage)}: ${messageOf(error)}`;
    throw new Error(`${problem}. Set deadLetters, invalidTopic or skip to go on`, { cause });
  }

  /** The message of a value that was restored from a checkpoint is not known, and the value stands in for it. */
  setAside(reason: string, origin: Origin | undefined, value?: unknown): void {
    const { job, partition } = this;
    const message = origin?.raw as RawMessage | undefined;
    const record = message ? toMessage(message) : toJson(value);
    const source = message ? placeOf(message) : `${job.inputTopics.join(' or ')}, partition ${partition}`;
    this.events.post(job.invalidTopic!, invalidRecord(record, source, reason));
  }

  private postLetter(letters: DeadLetters, error: unknown, origin: Origin): void {
    if (error === TOMBSTONE) return;
    if (error instanceof InvalidKey) letters.post('invalid', error.value, error, origin);
    else letters.post('unreadable', readable((origin.raw as RawMessage).value), error, origin);
    if (error !== SKIPPED) letters.judge(`source ${origin.input.name}`, true);
  }
}

export function withPlace(error: unknown, { raw }: Origin, isCurrent: boolean): unknown {
  if (error instanceof CheckpointError) return error;
  // An earlier message may be in a checkpoint already, where `skip` cannot reach it.
  const advice = isCurrent ? '; list it in skip to go on without it' : '';
  return reworded(error, (message) => `${message} (at ${placeOf(raw as RawMessage)}${advice})`);
}
