import { trySelectors } from '../aggregators/selector';
import type { Operator } from '../core/operator';
import { show } from '../model/checks';
import { keyId } from '../model/keys';
import { stamped } from '../model/notifications';
import type { EventTime } from '../time/event-time';
import type { LeastWatermark } from '../time/least-watermark';
import { isWindowStage } from '../window/open-windows';
import type { WindowOperator } from '../window/window-operator';

export type Vet = NonNullable<Operator['vet']>;

/** A page's bundle would carry the `vet` of `eventTime` and of a window stage for nothing, so those two are here. */
export function vetOf(operator: Operator): Vet | undefined {
  if (operator.vet) return operator.vet.bind(operator);
  if ('inner' in operator) return vetOf((operator as LeastWatermark).inner);
  if (operator.makesWatermarks) return vetOfEventTime(operator as EventTime<unknown>);
  return isWindowStage(operator) ? vetOfWindowStage(operator) : undefined;
}

function vetOfEventTime(eventTime: EventTime<unknown>): Vet {
  const { timestampOf, partitionOf, onInvalid } = eventTime.settings;
  return (_port, given, timestamp, preview) => {
    const value = timestamp === undefined ? given : stamped(given, timestamp);
    const raw = timestampOf(value);
    const time = eventTime.timeIn(raw);
    if (typeof time === 'string') {
      if (onInvalid) return;
      throw new RangeError(`The timestamp ${show(raw)} ${time}`);
    }
    keyId(partitionOf?.(value));
    preview(value, time);
  };
}

function vetOfWindowStage({ stage: { keyOf, aggregator } }: WindowOperator): Vet {
  return (_port, value) => {
    keyId(keyOf(value));
    if (aggregator) trySelectors(aggregator, value);
  };
}
