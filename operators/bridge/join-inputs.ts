import { from, type Observable, type ObservableInput } from 'rxjs';
import type { JoinSettings, LateJoinElement } from '../../src/joins/sides';
import { LEFT } from '../../src/joins/sides';
import { checkFunction, checkOptions } from '../../src/model/checks';
import { toMillis, type Duration } from '../../src/model/duration';
import { isMissing } from '../../src/model/keys';
import { toCallback, type Sink } from '../../src/model/sink';
import type { Context, Operator } from '../../src/core/operator';
import { LeastWatermark } from '../../src/time/least-watermark';
import { drive } from './drive';
import type { StatefulOptions } from './options';

/** Options of the operators that follow the least of several watermarks. */
export interface MergeOptions extends StatefulOptions {
  /** An input that is silent for this long holds nothing back, until it speaks again. */
  idleAfter?: Duration;
}

/** The options that all joins take. */
export interface JoinOptions<K, L, R> extends MergeOptions {
  leftKey: (value: L) => K;
  rightKey: (value: R) => K;
  /** Takes the elements that come too late to be joined. */
  onLate?: Sink<NoInfer<LateJoinElement<K, L, R>>>;
  /** Whether a key that is `undefined` or `null`, or an array with such a part, matches nothing. Default `true`. */
  skipMissingKeys?: boolean;
}

export const MERGE_OPTIONS = ['idleAfter', 'id', 'scheduler'];
const JOIN_OPTIONS = ['leftKey', 'rightKey', 'onLate', 'skipMissingKeys', 'idleAfter', 'id', 'scheduler'];

export function idleAfterOf({ idleAfter }: MergeOptions): number {
  return idleAfter === undefined ? Infinity : toMillis(idleAfter, 'idleAfter', 1);
}

/** Checks the options of a join, which has `others` of its own, and gives the means to run its operator. */
export function joinInputs<K, L, R>(
  right: ObservableInput<unknown>,
  options: JoinOptions<K, L, R>,
  others: string[],
) {
  checkOptions(options, [...JOIN_OPTIONS, ...others]);
  const { leftKey, rightKey, onLate, skipMissingKeys = true } = options;
  const inputs = { count: 2, idleAfter: idleAfterOf(options), sharesIdleAfter: true };
  checkFunction(leftKey, 'leftKey');
  checkFunction(rightKey, 'rightKey');
  const settings: JoinSettings = {
    keyOf: (port, value) => (port === LEFT ? leftKey(value as L) : rightKey(value as R)),
    joins: (key) => !skipMissingKeys || !isMissing(key),
    onLate: onLate && (toCallback(onLate, 'onLate') as JoinSettings['onLate']),
  };
  const run = <Out>(left: Observable<unknown>, create: (context: Context) => Operator) =>
    drive<Out>(
      [left, from(right)],
      (context) => new LeastWatermark(create(context), inputs, context),
      options,
    );
  return { settings, inputs, run };
}
