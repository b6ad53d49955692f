import { Subject, takeUntil, type Observable } from 'rxjs';
import { TestScheduler } from 'rxjs/testing';
import { Listener } from '../operators/bridge/listener';
import { checkOptions } from '../src/model/checks';
import { annexOf, type Revision } from '../src/model/lineage';
import { isWatermark, type StreamSignal, type Timed } from '../src/model/notifications';
import { Chain, revisionOf } from './chain';
import { noteTimestamps } from './diagram/members';
import { toTranscript } from './narration';
import { notificationOf, parseScript, type ValueTable } from './script';
import { effectOf, type Effect, type Step, type Transcript } from './transcript';

/** Options of {@link play}. */
export interface PlayOptions<T> {
  /** Real values for the script's names. */
  values?: ValueTable<T>;
  /** A script that causes more outputs than this is refused. Default 100,000. */
  maxOutputs?: number;
}

/**
 * Runs a script through `operator`, synchronously and in virtual time, and tells what each step caused.
 *
 * Tokens: `a@1` an element at time 1, `x:a@1` with a key, `a` a plain value, `W9` a watermark, `+10` a clock step,
 * `!` and `!keep` a flush, `#` an error, `|` completion. Times may be negative, and may have units, as in `a@1.5m`.
 *
 * @example
 * play('a@1 b@12 c@4 W9 d@3 |', windowAll(tumbling(10))).toString();
 * // a@1 b@12 c@4 W9 -> [0,10)=[a,c]
 * // d@3 -> late(d@3)
 * // | -> [10,20)=[b]
 */
export function play<T = string | number>(
  script: string,
  operator: (source: Observable<NoInfer<T> | StreamSignal>) => Observable<unknown>,
  options?: PlayOptions<T>,
): Transcript;
export function play<T = string | number>(
  script: string,
  operator: (source: Observable<Timed<T>>) => Observable<unknown>,
  options?: PlayOptions<T>,
): Transcript;
export function play<T>(
  script: string,
  operator: (source: Observable<T>) => Observable<unknown>,
  options?: PlayOptions<unknown>,
): Transcript;
export function play(
  script: string,
  operator: (source: Observable<never>) => Observable<unknown>,
  options: PlayOptions<unknown> = {},
): Transcript {
  checkOptions(options, ['values', 'maxOutputs']);
  return runScript(script, operator, options);
}

/** The same with no warnings, for scripts that are made to drop elements. */
export function playQuietly<T>(
  script: string,
  operator: (source: Observable<Timed<T>>) => Observable<unknown>,
  options: PlayOptions<T>,
): Transcript {
  return runScript(script, operator, options, () => {});
}

function runScript(
  script: string,
  operator: (source: Observable<never>) => Observable<unknown>,
  { values, maxOutputs = 100_000 }: PlayOptions<unknown>,
  warn?: (message: string) => void,
): Transcript {
  const commands = parseScript(script, values);
  const steps: Step[] = commands.map(({ token }) => ({ token, caused: [] }));
  const scheduler = new TestScheduler(() => {});
  const chain = new Chain();
  let current = 0;
  let count = 0;

  scheduler.run(() => {
    const source = new Subject<never>();
    const clockIfStep = () => (commands[current].kind === 'clock' ? { clock: scheduler.now() } : {});
    const record = (effect: Effect, revision?: Revision) => {
      if (++count > maxOutputs) return stop.next();
      if (!steps[current]) return;
      const dated = { ...effect, ...clockIfStep() };
      steps[current].caused.push(dated);
      chain.onOutput(steps[current], dated, revision);
    };
    const onRevision = (value: unknown, revision: Revision) =>
      steps[current] && chain.onPassed(steps[current], value, revision, clockIfStep());
    const stop = new Subject<void>();
    new Listener<unknown>(
      { noteLate: (late) => record({ kind: 'late', ...late }), onList: noteTimestamps, onRevision, warn },
      {
        next: (output) => carriesOnlyRevision(output) || record(effectOf(output), revisionOf(output)),
        error: (error) => record({ kind: 'error', error }),
        complete: () => current < commands.length && record({ kind: 'complete' }),
      },
    ).listenTo(() => operator(source).pipe(takeUntil(stop)));

    function runFrom(step: number): void {
      for (current = step; current < commands.length; current++) {
        const command = commands[current];
        if (command.kind === 'clock') {
          // Queued anew on arrival, so that all timers of that instant belong to this step.
          return void scheduler.schedule(
            () => void scheduler.schedule(() => runFrom(current + 1)),
            command.by,
          );
        }
        if (command.kind === 'complete') source.complete();
        else if (command.kind === 'error') source.error('error');
        else source.next(notificationOf(command) as never);
      }
      stop.next();
      // What the operator has left on the scheduler must not run for ever.
      scheduler.maxFrames = scheduler.now();
    }
    scheduler.schedule(() => runFrom(0));
  });

  if (count > maxOutputs)
    throw new RangeError(`The script causes over ${maxOutputs} outputs: use shorter steps or longer windows`);
  chain.end();
  return toTranscript(steps, values);
}

/** Such a watermark repeats the last one, for a stage that might follow. */
function carriesOnlyRevision(output: unknown): boolean {
  return isWatermark(output) && typeof annexOf(output) === 'object';
}
