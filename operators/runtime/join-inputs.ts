import type { Observable, ObservableInput } from 'rxjs';
import { checkFunction } from '../../src/model/checks';
import type { LateJoinElement, Sided } from '../../src/joins/sides';
import { isStamped, stamped } from '../../src/model/notifications';
import { toCallback, type Sink } from '../../src/model/sink';
import { merging, type MergeOptions } from '../merge-timed';

/** The options that all joins take. */
export interface JoinOptions<K, L, R> extends MergeOptions {
  leftKey: (value: L) => K;
  rightKey: (value: R) => K;
  /** Takes the elements that come too late to be joined. Without it they are dropped. */
  onLate?: Sink<NoInfer<LateJoinElement<K, L, R>>>;
}

/** Checks a join's options, and gives the means to read its two inputs as one stream of sided values. */
export function joinInputs<K, L, R>(right: ObservableInput<unknown>, options: JoinOptions<K, L, R>) {
  const merge = merging(options);
  const { leftKey, rightKey, onLate } = options;
  checkFunction(leftKey, 'leftKey');
  checkFunction(rightKey, 'rightKey');
  return {
    keyOf: ({ side, value }: Sided): K => (side === 'left' ? leftKey(value as L) : rightKey(value as R)),
    onLate:
      onLate && (toCallback(onLate, 'onLate') as (late: LateJoinElement<unknown, unknown, unknown>) => void),
    mergeWith: <Out>(left: Observable<unknown>) => merge<Out>([left, right], withSide),
  };
}

function withSide(notification: unknown, input: number): unknown {
  const side = input ? 'right' : 'left';
  if (!isStamped(notification)) return { side, value: notification };
  return stamped({ side, value: notification.value }, notification.timestamp);
}
