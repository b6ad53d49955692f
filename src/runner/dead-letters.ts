import type { SourcePosition } from '../state/store';
import { messageOf } from './errors';
import type { Origin } from './input';

/** A value that a job has set aside, as plain data. */
export interface DeadLetter {
  /** `parse` threw; it has no timestamp, or a key or an aggregator's selector refused it; or it came too late. */
  reason: 'unreadable' | 'invalid' | 'late';
  /** For an unreadable one, what was read. */
  value: unknown;
  /** The name of its source, and its position there. Both are absent for what a stage has held or made. */
  source: string | undefined;
  position: SourcePosition | undefined;
  /** What is wrong, in words that begin with its place, such as "line 3 of a.log". */
  error: string;
}

/** What a checkpoint keeps, so that a job which is restarted again and again does not creep through its input. */
export interface SavedDeadLetters {
  readonly count: number;
  readonly runs: ReadonlyMap<string, number>;
}

/** A good value makes up for this many bad ones, so a run grows only while over nine in ten are bad. */
const WEIGHT_OF_GOOD = 9;

export interface DeadLetterEvents {
  write(letter: DeadLetter): void;
  fail(error: Error): void;
}

/** Writes a job's dead letters, and stops it if a stream gives hardly anything else. */
export class DeadLetters {
  /** Over all runs of the job. */
  count = 0;
  /** For each stream that is in a run of bad values, how long that is. */
  private runs = new Map<string, number>();
  private last: DeadLetter | undefined = undefined;

  constructor(
    private readonly maxRejected = 1000,
    private readonly events: DeadLetterEvents,
  ) {}

  post(reason: DeadLetter['reason'], value: unknown, cause: unknown, origin: Origin | undefined): void {
    this.count++;
    this.last = {
      reason,
      value,
      source: origin?.input.name,
      position: origin?.position() as DeadLetter['position'],
      error: origin ? `${origin.place()}: ${messageOf(cause)}` : messageOf(cause),
    };
    this.events.write({ ...this.last });
  }

  readonly onUnreadable = (error: unknown, origin: Origin): void => {
    this.post('unreadable', origin.raw, error, origin);
    this.judge(`source ${origin.input.name}`, true);
  };

  /** For each value of a stream, such as "source orders", once its fate is known. */
  judge(stream: string, isRejected: boolean): void {
    const { runs } = this;
    if (!isRejected && !runs.size) return;
    const run = (runs.get(stream) ?? 0) + (isRejected ? 1 : -WEIGHT_OF_GOOD);
    if (run > 0) runs.set(stream, run);
    else runs.delete(stream);
    if (isRejected && run >= this.maxRejected) this.events.fail(this.wrongProgram(stream));
  }

  save(): SavedDeadLetters {
    return { count: this.count, runs: this.runs };
  }

  restore({ count, runs }: SavedDeadLetters): void {
    this.count = count;
    this.runs = new Map(runs);
  }

  private wrongProgram(stream: string): Error {
    const { reason, error } = this.last!;
    return new Error(
      `Nearly all of the last ${this.maxRejected} or more values from ${stream} were rejected, so the program may not ` +
        `fit its input. The last was ${reason} (${error}). If the input is truly that bad, raise maxRejected`,
    );
  }
}
