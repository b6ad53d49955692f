import { Subscriber } from 'rxjs';
import { SURROUNDINGS, type Surroundings } from '../surroundings';

/** Takes a section's output. It stays open after an error, as a save that was under way may yet fail too. */
export class JobOutput extends Subscriber<unknown> {
  declare readonly [SURROUNDINGS]: Surroundings;

  constructor(
    surroundings: Surroundings,
    override readonly next: (result: unknown) => void,
    override readonly error: (error: unknown) => void,
  ) {
    super();
    this[SURROUNDINGS] = surroundings;
  }
}
