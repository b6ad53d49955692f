import type { OperatorFunction } from 'rxjs';
import type { Host } from '../../src/runtime/machine';
import { checkTimed, type Timed } from '../../src/model/notifications';
import { drive } from './driver';

/** An operator that hands each element to `onElement`, and passes the signals on. */
export function perElement<T, R>(
  name: string,
  onElement: (host: Host<Timed<R>>, value: T, timestamp: number) => void,
): OperatorFunction<Timed<T>, Timed<R>> {
  return (source) =>
    drive<Timed<T>, Timed<R>>(source, (host) => ({
      next(input) {
        checkTimed(input, name);
        if (input.kind === 'element') onElement(host, input.value, input.timestamp);
        else host.emit(input);
      },
      element: (value, timestamp) => onElement(host, value as T, timestamp),
    }));
}
