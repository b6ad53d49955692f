import { checkOneOf, checkOptions } from '../model/checks';
import type { TimeKind } from '../model/window';

/** Options of the assigners that work in either kind of time. */
export interface AssignerOptions {
  /** Default `'event'`. */
  time?: TimeKind;
}

/** Checks an assigner's options, of which it has `others` besides `time`, and gives its kind of time. */
export function timeOf(options: AssignerOptions, ...others: string[]): TimeKind {
  checkOptions(options, ['time', ...others]);
  const { time = 'event' } = options;
  checkOneOf(time, 'time', ['event', 'processing']);
  return time;
}
