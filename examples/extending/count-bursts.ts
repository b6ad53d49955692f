import type { OperatorFunction } from 'rxjs';
import { drive } from '../../operators/bridge/drive';
import type { StatefulOptions } from '../../operators/bridge/options';
import { ExpiringState } from '../../src/keyed/expiring-state';
import { refuseUnstamped, type Timed } from '../../src/model/notifications';
import type { Context, Operator } from '../../src/core/operator';

function createOperator<T>(keyOf: (value: T) => unknown, span: number, context: Context): Operator {
  const { output, state, timers } = context;
  state?.cell('time', () => timers.event.runThrough, timers.event.resetTo.bind(timers.event));
  const counts = new ExpiringState<number>(context, 'counts', ({ key, deadline }, count) =>
    output.element({ key, count }, deadline),
  );
  return {
    layout: { traits: { operator: `countBursts(${span})` } },
    element(_port, value, timestamp) {
      const key = keyOf(value as T);
      if (timestamp <= timers.event.runThrough) return context.late({ key, value, timestamp });
      const row = counts.rows.rowOf(key);
      const deadline = counts.expiryAt(row)?.deadline ?? timestamp + span;
      counts.keep(row, (counts.valueAt(row) ?? 0) + 1, 'event', deadline);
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
