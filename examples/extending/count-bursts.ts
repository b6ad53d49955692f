import type { OperatorFunction } from 'rxjs';
import { drive } from '../../operators/runtime/drive';
import type { StatefulOptions } from '../../operators/runtime/options';
import { keyId } from '../../src/model/keys';
import { refuseUnstamped, type Timed } from '../../src/model/notifications';
import { KeyedTimers } from '../../src/runtime/keyed-timers';
import type { Context, Operator } from '../../src/runtime/operator';
import { KeyedState } from '../../src/state/keyed-state';

function createOperator<T>(keyOf: (value: T) => unknown, span: number, context: Context): Operator {
  const { output, state, timers } = context;
  state?.cell('time', () => timers.event.runThrough, timers.event.resetTo.bind(timers.event));
  const counts = new KeyedState<number>(state, 'counts');
  const deadlines = new KeyedTimers(context, ({ id, key, time }) => {
    output.element({ key, count: counts.get(id) }, time);
    counts.delete(id);
  });
  return {
    layout: { traits: { operator: `countBursts(${span})` } },
    element(_port, value, timestamp) {
      const key = keyOf(value as T);
      if (timestamp <= timers.event.runThrough) return context.late({ key, value, timestamp });
      const id = keyId(key);
      const count = counts.get(id) ?? 0;
      if (count === 0) deadlines.set(id, key, 'event', timestamp + span);
      counts.set(id, key, count + 1);
    },
    plain: (_port, value) => refuseUnstamped(value, 'countBursts'),
    watermark: (_port, time) => timers.event.advanceTo(time, () => output.watermark(time)),
    end: () => timers.event.runAll(),
  };
}

/** Counts a key's elements from its first one until the watermark is `span` past that, and then starts again. */
export function countBursts<T, K>(
  keyOf: (value: T) => K,
  span: number,
  options?: StatefulOptions,
): OperatorFunction<Timed<T>, Timed<{ key: K; count: number }>> {
  return (source) => drive([source], (context) => createOperator(keyOf, span, context), options);
}
