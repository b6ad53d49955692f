// Two window stages, of which the second adds up the counts of the first.
import { eventTimeTrigger, type WindowResult } from 'rxjs-windowing';
import { keyOf, logLate } from './events';
import { call, type Expression } from './expression';
import { choice, duration } from './fields';
import { Problem } from './setup';
import { watchHandOver, watchTrigger, type Tell } from './watch';
import { lateness, size } from './windows';

type Count = WindowResult<unknown, number>;

const keyOfCount = { value: (count: Count) => count.key, code: '(count) => count.key' };
const valueOfCount = { value: (count: Count) => count.value, code: '(count) => count.value' };

export const rollUp = choice([size, duration('total', 'Summed by'), lateness], (short, long, allowed) => {
  if (long.amount % short.amount) {
    throw new Problem(
      'total',
      `Summed by must be a multiple of Size (${short.amount} ms), but is ${long.amount} ms`,
    );
  }

  function operatorsFor(keyed: boolean, tell?: Tell): Expression[] {
    const stage = (key: Expression, length: Expression) =>
      keyed
        ? call('keyedWindow', key, call('tumbling', length))
        : call('windowAll', call('tumbling', length));
    return [
      stage(keyOf, short),
      tell && call('withTrigger', { value: watchTrigger(eventTimeTrigger(), tell), code: '' }),
      allowed.amount ? call('allowedLateness', allowed) : undefined,
      call('lateSideOutput', logLate),
      call('aggregateWindow', call('countOf')),
      tell && { value: watchHandOver(tell), code: '' },
      stage(keyOfCount, long),
      call('aggregateWindow', call('sumOf', valueOfCount)),
    ].filter((operator) => operator !== undefined);
  }

  return { isChain: true, operators: (keyed: boolean) => operatorsFor(keyed), watched: operatorsFor };
});
