import { defer, tap, using, type Observable, type OperatorFunction } from 'rxjs';
import { check, checkFunction, checkOneOf, checkOptions } from '../../../src/model/checks';
import { kindOf } from '../../../src/model/notifications';
import { toCallback } from '../../../src/model/sink';
import type { CheckpointOptions } from '../../checkpointed';
import { whileLeading } from './across-tabs/election';
import { InputLog } from './across-tabs/input-log';
import { RollCall } from './across-tabs/roll-call';
import { runTerm } from './across-tabs/term';
import { CheckpointDatabase } from './checkpoint-database';

/** Options of {@link acrossTabs}. */
export interface AcrossTabsOptions extends Pick<
  CheckpointOptions<unknown>,
  'onError' | 'onMismatch' | 'onRestore'
> {
  /** The tabs that give the same name share one section, and its checkpoint in IndexedDB. */
  name: string;
}

/**
 * Runs `section` in one tab, on the inputs of all tabs, and emits its results there. When that tab goes, another
 * carries on from its checkpoint, with no input lost or doubled.
 *
 * ```text
 * tab 1   a     c  (closed)
 * tab 2      b                d  (30 minutes)
 * out                                          [a, b, c, d] in tab 2
 * ```
 *
 * @example
 * clicks$.pipe(acrossTabs(windowAll(session('30m', { time: 'processing' })), { name: 'visit' }));
 */
export function acrossTabs<T, R>(
  section: (source: Observable<T>) => Observable<R>,
  options: AcrossTabsOptions,
): OperatorFunction<T, R> {
  checkFunction(section, 'section');
  checkOptions(options, ['name', 'onError', 'onMismatch', 'onRestore']);
  const { name, onMismatch = 'fail' } = options;
  check(typeof name === 'string' && name, 'name', 'some text', name);
  checkOneOf(onMismatch, 'onMismatch', ['fail', 'keep', 'discard']);
  const onError = options.onError && toCallback(options.onError, 'onError');
  const onRestore = options.onRestore && toCallback(options.onRestore, 'onRestore');

  return (source) =>
    defer(() => {
      checkPage();
      const log = new InputLog<T>(name);
      const database = new CheckpointDatabase(name);
      const lock = `rxjs-windowing:leader:${name}`;
      const rollCall = new RollCall(name, lock);
      const settings = { section, name, log, rollCall, database, onError, onMismatch, onRestore };
      const results = whileLeading(lock, {
        until: source.pipe(tap((input) => log.add(checkPlain(input)))),
        longestWait: () => log.longestWait(),
        lead: (isLast) => runTerm(settings, isLast),
      });
      return using(
        () => rollCall.answerCalls(),
        () => results,
      );
    });
}

function checkPage(): void {
  if (globalThis.document && globalThis.navigator?.locks) return;
  throw new Error(
    'acrossTabs needs a page with Web Locks, which browsers give only to HTTPS and localhost. ' +
      'Without them, use checkpointed, with which each tab runs a section of its own',
  );
}

/** One tab's watermark or flush says nothing of the others' inputs. */
function checkPlain<T>(input: T): T {
  const expected = 'a plain value, with eventTime and flushOn inside the section';
  check(!kindOf(input), 'The input of acrossTabs', expected, input);
  return input;
}
