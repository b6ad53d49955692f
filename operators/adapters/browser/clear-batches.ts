import { check } from '../../../src/model/checks';
import { announceClearing } from './batches/clearing';
import { Shelf } from './batches/shelf';

/**
 * Deletes all that the `sendInBatches` queues of this name have stored or waiting, in every tab, and aborts their
 * requests. Nothing of it goes to `onDrop`. A queue that is still subscribed goes on with the events that come later.
 *
 * @example
 * logout$.subscribe((user) => clearBatches(`analytics:${user.id}`));
 */
export function clearBatches(name: string): void {
  check(typeof name === 'string' && name, 'name', 'some text', name);
  new Shelf(name).clear();
  announceClearing(name);
}
