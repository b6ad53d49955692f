import type { OperatorFunction } from 'rxjs';
import { refuseUnstamped, type Timed } from '../../src/model/notifications';
import type { Output } from '../../src/core/operator';
import { drive } from './drive';

/** An operator that hands each element to `onElement`, and passes the signals on. */
export function perElement<T, R>(
  name: string,
  onElement: (output: Output, value: T, timestamp: number) => void,
): OperatorFunction<Timed<T>, Timed<R>> {
  return (source) =>
    drive([source], ({ output }) => ({
      element: (_port, value, timestamp) => onElement(output, value as T, timestamp),
      plain: (_port, value) => refuseUnstamped(value, name),
      watermark: (_port, time) => output.watermark(time),
    }));
}
