import { audit, catchError, Observable, Subject, switchMap, throwError, timer, type Subscriber } from 'rxjs';
import { CheckpointError } from '../../../../src/state/format/checkpoint-error';
import { loadCheckpoint } from '../../../../src/state/load';
import type { Store } from '../../../../src/state/store';
import { Listener } from '../../../bridge/listener';
import { checkpointed, type CheckpointOptions } from '../../../checkpointed';
import type { CheckpointDatabase } from '../checkpoint-database';
import { wholePieces } from '../checkpoint-rows';
import { StoredCheckpoint } from '../stored-checkpoint';
import { SETTLING_TIME, type InputLog, type LogEntry } from './input-log';
import { LogReader } from './log-reader';
import { Progress } from './progress';
import type { RollCall } from './roll-call';

export interface TermSettings<T, R> extends Pick<CheckpointOptions<T>, 'onMismatch' | 'onRestore'> {
  readonly section: (source: Observable<T>) => Observable<R>;
  readonly name: string;
  readonly log: InputLog<T>;
  readonly rollCall: RollCall;
  readonly database: CheckpointDatabase;
  readonly onError: ((error: unknown) => void) | undefined;
}

/** What a term begins with. */
interface Loaded {
  readonly stored: StoredCheckpoint;
  readonly pieces: string[] | undefined;
  readonly progress: Progress;
}

/** Inputs take room in `localStorage` until they are saved. */
const SAVE_EVERY = '1s';

/** One tab's time as the leader. The last term takes what is left in the log, and ends the section's input. */
export function runTerm<T, R>(settings: TermSettings<T, R>, isLast: boolean): Observable<R> {
  // The wait lets the last writes of the leader before arrive. If a save of its comes later still, this one starts anew.
  return timer(SETTLING_TIME).pipe(
    switchMap(() => load(settings)),
    switchMap((loaded) => new Observable<R>((output) => new Term(settings, loaded, output).start(isLast))),
    catchError((error, again) => (isConflict(error) ? again : throwError(() => error))),
  );
}

function isConflict(error: unknown): boolean {
  return error instanceof CheckpointError && error.code === 'conflict';
}

async function load({
  database,
  name,
}: Pick<TermSettings<never, never>, 'database' | 'name'>): Promise<Loaded> {
  const stored = new StoredCheckpoint(database, name);
  const pieces = await stored.read();
  const saved = await loadCheckpoint(pieces);
  // After a section that has finished, the next input begins another stream.
  return {
    stored,
    pieces: saved?.finished ? undefined : pieces,
    progress: new Progress(saved?.positions.input),
  };
}

/** Feeds a checkpointed section from the log, and removes from the log what its saves hold. */
class Term<T, R> {
  readonly #settings: TermSettings<T, R>;
  readonly #loaded: Loaded;
  readonly #output: Subscriber<R>;
  readonly #inputs = new Subject<T>();
  /** The input that the section is busy with. */
  #inHand: LogEntry | undefined;

  constructor(settings: TermSettings<T, R>, loaded: Loaded, output: Subscriber<R>) {
    this.#settings = settings;
    this.#loaded = loaded;
    this.#output = output;
  }

  start(isLast: boolean): void {
    const { section, log, rollCall, onMismatch, onRestore } = this.#settings;
    const { progress } = this.#loaded;
    const output = this.#output;
    const fail = (error: unknown) => this.#fail(error);
    this.#removeFromLog(progress);
    const reader = new LogReader(log, progress, {
      hearFromAll: () => rollCall.call(),
      take: (entry) => this.#take(entry),
      fail,
    });
    output.add(reader);

    const results = new Subject<void>();
    const listener = new Listener<R>(
      { scheduler: reader.clock },
      {
        next(result) {
          results.next();
          output.next(result);
        },
        error: fail,
        complete: () => {
          this.#removeFromLog(progress);
          output.complete();
        },
      },
    );
    output.add(listener);
    const options = {
      store: this.#store(),
      every: SAVE_EVERY,
      // The next leader would emit a result again that no save has followed.
      on: results.pipe(audit(() => Promise.resolve())),
      positionOf: () => progress.position,
      onError: (error: unknown) => this.#onFailedSave(error),
      onMismatch,
      onRestore,
    } as const;
    this.#inputs.pipe(checkpointed(section, options)).subscribe(listener);
    if (!isLast) return;
    reader.readAll();
    reader.unsubscribe();
    this.#inputs.complete();
  }

  /** It is read at once, and given each snapshot at once, so `progress` is always that of the section's state. */
  #store(): Store {
    const { stored, pieces, progress } = this.#loaded;
    const thenRemove = async (saving: Promise<void>) => {
      const saved = progress.copy();
      await saving;
      this.#removeFromLog(saved);
    };
    return {
      overlapsSaves: true,
      read: () => pieces,
      replace: (whole) => thenRemove(stored.write(wholePieces(stored.name, whole))),
      append: (changes) => thenRemove(stored.append(changes)),
    };
  }

  #take(entry: LogEntry): void {
    this.#inHand = entry;
    for (const input of this.#settings.log.inputAt(entry)) {
      this.#loaded.progress.add(entry);
      this.#inputs.next(input);
    }
    this.#inHand = undefined;
  }

  #removeFromLog(progress: Progress): void {
    const { log } = this.#settings;
    for (const entry of log.entries()) if (progress.includes(entry)) log.remove(entry);
  }

  #onFailedSave(error: unknown): void {
    const { onError } = this.#settings;
    if (onError && !isConflict(error)) onError(error);
    else this.#output.error(error);
  }

  /** An input that makes the section fail goes with the error, or it would end every tab's stream in turn. */
  #fail(error: unknown): void {
    if (this.#inHand) this.#settings.log.remove(this.#inHand);
    this.#output.error(error);
  }
}
