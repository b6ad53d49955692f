import { kindOf } from '../../../src/model/notifications';
import type { DeadLetters } from '../../../src/runner/dead-letters';
import { Trial, type Arrival, type Candidate } from './trial';

/**
 * Keeps a bad element from all state. A value first goes through the operators that keep nothing, and each with state
 * only vets it. One that would pass it on at once, as `eventTime` does, sends a preview ahead. If none refuses it,
 * they then get it in the order in which they would have. So the callbacks between them still run once.
 */
export class Screen {
  trial: Trial | undefined = undefined;
  /** Where arrivals are noted. It is `undefined` while they are delivered. */
  private noted: Arrival[] | undefined = undefined;

  constructor(readonly letters: DeadLetters) {}

  get isVetting(): boolean {
    return this.noted !== undefined;
  }

  /** `send` puts the value on its way. */
  try(candidate: Candidate, send: () => void): void {
    const { trial: outer, noted } = this;
    const trial = new Trial(this.letters, candidate);
    this.trial = trial;
    this.noted = trial.arrivals;
    send();
    this.noted = undefined;
    trial.settle();
    this.trial = outer;
    this.noted = noted;
  }

  /** For a value of a source. Nearly any callback would fail on `null`, and an error in one of RxJS cannot be taken back. */
  tryFromSource(candidate: Candidate, send: () => void): void {
    const { value, stream, origin } = candidate;
    if (value === null) {
      this.letters.post('invalid', value, 'The value is null', origin);
      this.letters.judge(stream, true);
    } else if ((kindOf(value) ?? 'element') === 'element') {
      this.try(candidate, send);
    } else {
      send();
    }
  }

  /** Outside a trial there is nothing to wait for. */
  hold(arrival: Arrival): void {
    if (this.noted) this.noted.push(arrival);
    else arrival.deliver();
  }

  /** Holds an element. Its `vet` throws to refuse it. */
  vet(arrival: Arrival & { vet(): void }): void {
    const trial = this.trial!;
    const noted = this.noted!;
    if (noted === trial.arrivals) trial.current = arrival;
    noted.push(arrival);
    try {
      arrival.vet();
    } catch (error) {
      trial.current!.refusal ??= { error };
    }
    this.noted = noted;
  }

  /** For a `vet` that is about to send a preview. Gives the list in which all that this reaches is noted. */
  lookAhead(): Arrival[] {
    return (this.noted = []);
  }
}
