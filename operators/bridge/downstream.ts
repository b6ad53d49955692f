import type { Context, Operator } from '../../src/core/operator';
import type { Driver } from './driver';
import { Port } from './port';
import type { Link } from './surroundings';

/** The operators of ours that come after this one, nearest first, up to the first that drops the time. */
export function operatorsAfter(context: Context): Operator[] {
  const operators: Operator[] = [];
  for (
    let link = (context as Driver).destination as object as Link | undefined;
    link;
    link = link.destination
  ) {
    if (!(link instanceof Port)) continue;
    if (link.owner.operator.dropsSignals) break;
    operators.push(link.owner.operator);
  }
  return operators;
}
