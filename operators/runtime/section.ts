import {
  Subject,
  takeUntil,
  type Observable,
  type SchedulerLike,
  type Subscriber,
  type Subscription,
} from 'rxjs';
import { Cursor } from '../../src/state/cursor';
import { unusable } from '../../src/state/checkpoint-error';
import { decodeSnapshot, encodeSnapshot } from '../../src/state/format';
import { codecFor, type Codec } from '../../src/state/machines';
import type { CheckpointStore, SourcePosition } from '../../src/state/store';
import { Writer } from '../../src/state/writer';
import { isPromiseLike } from '../../src/model/checks';
import { MAX_DELAY } from './driver';
import { currentScope, inScope, type Gate, type Member, type Scope } from './scope';

interface Settings {
  readonly store: CheckpointStore;
  readonly scheduler: SchedulerLike;
  readonly positionOf?: (input: unknown, index: number) => SourcePosition;
  readonly every: number;
  readonly on: Observable<unknown>;
  readonly onError?: (error: unknown) => void;
}

const SUBSCRIBES_LATER =
  'A checkpoint cannot hold a stage that subscribes later, as in groupBy, mergeMap, retry or subscribeOn. ' +
  'Use keyedWindow in place of groupBy, and move the others outside checkpointed()';

/**
 * One subscription to `checkpointed`. All that happens inside goes through one queue, which waits for the
 * store to load, and snapshots are taken between its steps.
 */
export class Section<T, R> {
  private readonly members: [Member, Codec][] = [];
  private readonly outer = currentScope();
  private readonly scope: Scope = { ...this.outer, join: (member) => this.join(member) };
  private readonly queue: (() => void)[] = [];
  private readonly cursor: Cursor<unknown>;
  private readonly writer: Writer;
  private phase: 'subscribing' | 'loading' | 'idle' | 'stepping' = 'subscribing';
  private inputEnded = false;
  private outputEnded = false;
  /** When the oldest unsaved change must be saved. */
  private saveAt = Infinity;
  private alarm: Subscription | undefined = undefined;

  constructor(
    private readonly settings: Settings,
    private readonly output: Subscriber<R>,
  ) {
    this.cursor = new Cursor(settings.positionOf);
    // A snapshot counts its results as delivered, so it must not be saved while a crash could still lose them.
    const save = (text: string) =>
      this.outer?.drained?.()?.then(() => settings.store.save(text)) ?? settings.store.save(text);
    this.writer = new Writer(
      { save },
      (error) => this.reportFailedSave(error),
      () => this.submit(() => (this.outputEnded ? this.emit(() => output.complete()) : undefined)),
    );
  }

  start(source: Observable<T>, section: (source: Observable<T>) => Observable<R>): void {
    const { output, settings } = this;
    if (this.outer?.join)
      throw new TypeError('checkpointed() cannot be inside another: the outer one saves it all');
    const input = new Subject<T>();
    const stopped = new Subject<void>();
    output.add(() => {
      this.alarm?.unsubscribe();
      stopped.next();
    });

    let endedAtOnce = false;
    inScope(this.scope, () =>
      section(input)
        .pipe(takeUntil(stopped))
        .subscribe({
          next: (result) => this.emit(() => output.next(result)),
          error: (error) => this.fail(error),
          complete: () => ((endedAtOnce = true), this.submit(() => this.finish())),
        }),
    );
    if (!input.observed && !endedAtOnce) this.fail(new TypeError(SUBSCRIBES_LATER));
    if (output.closed) return;
    this.load();

    const error = (error: unknown) => this.submit(() => input.error(error));
    if (output.closed) return;
    settings.on.pipe(takeUntil(stopped)).subscribe({ next: () => this.submit(() => this.snapshot()), error });
    if (output.closed) return;
    source.pipe(takeUntil(stopped)).subscribe({
      next: (value) =>
        this.submit(() => {
          if (!this.cursor.admit(value)) return;
          this.noteChange();
          input.next(value);
        }),
      error,
      complete: () =>
        this.submit(() => {
          this.inputEnded = true;
          input.complete();
        }),
    });
  }

  private join(member: Member): Gate {
    try {
      if (this.phase !== 'subscribing') throw new TypeError(SUBSCRIBES_LATER);
      this.members.push([member, codecFor(member.machine)]);
    } catch (error) {
      // Not thrown: a `retry` or `catchError` in the section would hide it.
      this.fail(error);
    }
    // A member's first step only looks for what is due.
    let steps = 0;
    // Steps from outside the section, such as a join's second input. They must not be overtaken by those from inside.
    const waiting: (() => void)[] = [];
    const catchUp = () => {
      if (steps > 1) this.noteChange();
      for (const step of waiting.splice(0)) step();
    };
    return (step) => {
      steps++;
      if (this.phase === 'stepping' && !waiting.length) return step();
      waiting.push(step);
      if (this.phase === 'stepping') catchUp();
      else if (waiting.length === 1) this.submit(catchUp);
    };
  }

  private load(): void {
    this.phase = 'loading';
    const loaded = this.settings.store.load();
    if (!isPromiseLike<string | undefined | null>(loaded)) return this.restore(loaded);
    const release = this.outer?.hold?.();
    Promise.resolve(loaded)
      .then((text) => this.restore(text))
      .catch((error) => this.fail(error))
      .finally(release);
  }

  private restore(text: string | undefined | null): void {
    if (this.output.closed) return;
    if (text !== undefined && text !== null) {
      const { fingerprint, position, readState } = decodeSnapshot(text);
      const own = this.fingerprint();
      if (JSON.stringify(own) !== JSON.stringify(fingerprint)) {
        const list = (stages: string[]) => `[${[...stages].reverse().join(' | ')}]`;
        throw unusable(
          'mismatch',
          `is of other stages: it holds ${list(fingerprint)}, but these are ${list(own)}`,
          'run the old ones',
        );
      }
      const states = readState() as [clock: number, state: unknown][];
      this.members.forEach(([member, codec], i) => {
        member.clock = Math.max(member.clock, states[i][0]);
        codec.restore(states[i][1]);
      });
      this.cursor.position = position as SourcePosition | undefined;
    }
    this.phase = 'idle';
    this.submit(() => {});
  }

  private submit(step: () => void): void {
    const { queue, output } = this;
    if (output.closed) return;
    queue.push(step);
    if (this.phase !== 'idle') return;
    this.phase = 'stepping';
    try {
      while (queue.length) {
        for (const next of queue.splice(0)) {
          if (output.closed) return;
          inScope(this.scope, next);
          // A synchronous source starves the alarm.
          if (this.saveAt < Infinity && !this.writer.saving && this.settings.scheduler.now() >= this.saveAt)
            this.snapshot();
        }
      }
    } catch (error) {
      this.fail(error);
    }
    this.phase = 'idle';
  }

  private noteChange(): void {
    const { every, scheduler } = this.settings;
    if (this.saveAt < Infinity || every === Infinity || this.output.closed) return;
    this.saveAt = scheduler.now() + every;
    this.alarm = scheduler.schedule(
      () => this.submit(() => (this.saveAt = Math.min(this.saveAt, scheduler.now()))),
      Math.min(every, MAX_DELAY),
    );
  }

  private snapshot(): void {
    if (this.output.closed || this.outputEnded) return;
    this.alarm?.unsubscribe();
    this.saveAt = Infinity;
    let text;
    try {
      const states = this.members.map(([member, codec]) => [member.clock, codec.save()]);
      text = encodeSnapshot({ fingerprint: this.fingerprint(), position: this.cursor.position }, states);
    } catch (error) {
      return this.reportFailedSave(error);
    }
    inScope(this.outer, () => this.writer.write(text));
  }

  private finish(): void {
    // A section that ended itself, as with `take`, stopped in the middle of a step.
    if (this.inputEnded) this.snapshot();
    this.outputEnded = true;
    if (!this.writer.saving) this.emit(() => this.output.complete());
  }

  private fingerprint(): string[] {
    return this.members.map(([, codec]) => codec.description);
  }

  private reportFailedSave(error: unknown): void {
    const { onError } = this.settings;
    if (!onError) return this.fail(error);
    try {
      inScope(this.outer, () => onError(error));
      this.noteChange();
    } catch (thrown) {
      this.fail(thrown);
    }
  }

  private fail(error: unknown): void {
    this.emit(() => this.output.error(error));
  }

  /** What subscribes downstream in answer is not part of the section. */
  private emit(notify: () => void): void {
    inScope(this.outer, notify);
  }
}
