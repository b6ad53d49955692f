import type { OperatorFunction } from 'rxjs';
import type { Operator, Output } from '../../src/core/operator';
import { refuseUnstamped } from '../../src/model/notifications';
import { connect } from './drive';
import { Relay } from './relay';

/** An operator that keeps nothing, and so needs no clock, timers or queue. By default it passes the signals on. */
export function perElement<In, Out>(
  name: string,
  create: (output: Output) => Pick<Operator, 'element'> & Partial<Operator>,
): OperatorFunction<In, Out> {
  return (source) =>
    connect([source], (subscriber, scope, consumer) => {
      const relay = new Relay(subscriber, scope, consumer, 1);
      const { output } = relay;
      relay.operator = {
        plain: (_port, value) => refuseUnstamped(value, name),
        watermark: (_port, time, settledThrough) => output.watermark(time, settledThrough),
        ...create(output),
      };
      return relay;
    });
}
