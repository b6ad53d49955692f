import type { Operator } from '../../src/core/operator';
import { Port } from './port';
import type { Link } from './surroundings';

/** The operators of ours that come after this one, nearest first, up to the first that drops the time. */
export function operatorsAfter(subscriber: object): Operator[] {
  const operators: Operator[] = [];
  for (let link = subscriber as Link | undefined; link; link = link.destination) {
    if (!(link instanceof Port)) continue;
    if (link.owner.operator.dropsSignals) break;
    operators.push(link.owner.operator);
  }
  return operators;
}
