import { isUnseenWithdrawal, takesBack } from '../core/revisions';
import type { KeyId } from '../model/keys';
import { revisionIn, type Annex, type Lineage, type Revision } from '../model/lineage';
import { flushSignal, type Flush } from '../model/notifications';
import type { Context, Observers, Operator, OperatorStatus } from '../core/operator';
import type { ItemMap } from '../state/state';
import { Call, type AsyncFunction, type Outcome } from './call';

/** A call of `mapValuesAsync` that was rejected, threw or timed out. */
export interface FailedCall<T> {
  value: T;
  error: unknown;
}

export interface MapAsyncSettings<T, R> {
  readonly call: AsyncFunction<T, R>;
  readonly concurrency: number;
  readonly timeout: number;
  readonly onError: ((failure: FailedCall<T>) => void) | undefined;
}

/** An input as it is saved. A flush has its `keep` as its value. */
interface InputRow {
  readonly order: number;
  readonly kind: 'element' | 'plain' | 'watermark' | 'flush' | 'revision';
  readonly value: unknown;
  readonly time: number;
  readonly annex?: Annex;
}

interface QueuedInput<T, R> {
  readonly row: InputRow;
  readonly origin: unknown;
  call: Call<T, R> | undefined;
}

/** Signals take no call, so behind a slow one they could pile up without end. */
const MAX_WAITING_SIGNALS = 1024;

const isValue = ({ kind }: InputRow) => kind === 'element' || kind === 'plain';

/**
 * Calls a function for several values at once. All input stands in one queue, and leaves from its head, so nothing
 * overtakes. An input is in the queue, and so in the checkpoint, until its result has gone on.
 */
export class MapAsync<T, R> implements Operator {
  readonly layout = { traits: { operator: 'mapValuesAsync' } };
  readonly passesLineage = true;
  /** The queue, by order, which counts on with no gaps. */
  private readonly inputs: ItemMap<QueuedInput<T, R>>;
  private head: QueuedInput<T, R> | undefined = undefined;
  /** The order of the first input that has not had its turn to be called. */
  private uncalled = 1;
  /** The inputs in the queue that have been called, and how many of those have not settled. */
  private called = 0;
  private inFlight = 0;
  /** A call has failed, and will end the stream once those before it are done. */
  private doomed = false;
  private advancing = false;
  private serial = 0;
  private elements = 0;
  private results = 0;
  private resumeInput: (() => void) | undefined = undefined;
  private readonly restored: InputRow[] = [];
  private readonly origin: Observers['origin'];

  constructor(
    private readonly settings: MapAsyncSettings<T, R>,
    private readonly context: Context,
  ) {
    this.origin = context.observers.origin;
    const plain = new Map<number, QueuedInput<T, R>>();
    this.inputs =
      context.state?.map('inputs', plain, {
        idOf: ({ row }) => row.order,
        toRow: ({ row }) => saveInput(row),
        restore: (row) => this.restored.push(row),
      }) ?? plain;
    context.add(() => {
      for (const { call } of this.inputs.values()) call?.abandon();
      this.holdInput(false);
    });
  }

  start(): void {
    const rows = this.restored.splice(0).sort((a, b) => a.order - b.order);
    for (const { kind, value, time, annex } of rows) this.enqueue(kind, value, time, annex);
    this.advance();
  }

  element(_port: number, value: unknown, timestamp: number, lineage?: Lineage): void {
    if (isUnseenWithdrawal(this.context.output, lineage)) this.revise(0, lineage);
    else this.take('element', value, timestamp, lineage && byItself(lineage));
  }

  revise(_port: number, revision: Revision): void {
    if (this.head) this.take('revision', undefined, 0, byItself(revision));
    else this.context.output.revise(byItself(revision));
  }

  plain(_port: number, value: unknown): void {
    this.take('plain', value, 0);
  }

  watermark(_port: number, time: number, settledThrough?: number): void {
    if (this.head) this.take('watermark', undefined, time, settledThrough);
    else this.context.output.watermark(time, settledThrough);
  }

  flush(_port: number, signal: Flush): void {
    if (this.head) this.take('flush', signal.keep, 0);
    else this.context.output.flush(signal);
  }

  isWorking(): boolean {
    return this.inputs.size > 0 && !this.context.closed;
  }

  status(): OperatorStatus {
    return { elements: this.elements, results: this.results, inFlight: this.inFlight };
  }

  private take(kind: InputRow['kind'], value: unknown, time: number, annex?: Annex): void {
    this.enqueue(kind, value, time, annex);
    this.advance();
  }

  private enqueue(kind: InputRow['kind'], value: unknown, time: number, annex: Annex): void {
    const row = { order: ++this.serial, kind, value, time, annex };
    const input: QueuedInput<T, R> = { row, origin: this.origin?.get(), call: undefined };
    this.inputs.set(row.order, input);
    this.head ??= input;
    if (isValue(row)) this.elements++;
  }

  private advance(): void {
    const { concurrency } = this.settings;
    this.advancing = true;
    while (!this.context.closed && (this.emitHead() || this.callNext()));
    this.advancing = false;
    const full =
      this.called >= concurrency || this.inputs.size - this.called >= concurrency + MAX_WAITING_SIGNALS;
    this.holdInput((full || this.doomed) && !this.context.closed);
  }

  /** False if there is nothing to call, or no room. */
  private callNext(): boolean {
    const { settings, context } = this;
    const input = this.inputs.get(this.uncalled);
    if (!input || this.doomed || this.called >= settings.concurrency) return false;
    this.uncalled++;
    if (!isValue(input.row)) return true;
    const call = new Call<T, R>(input.row.order, settings.timeout, this.onSettled);
    input.call = call;
    this.called++;
    this.inFlight++;
    if (settings.timeout < Infinity)
      context.timers.processing.set(call, context.now() + settings.timeout - 1);
    call.start(settings.call, input.row.value as T);
    return true;
  }

  private readonly onSettled = (call: Call<T, R>): void => {
    this.inFlight--;
    this.context.timers.processing.delete(call);
    if (call.outcome!.failed && !this.settings.onError) this.doomed = true;
    if (call === this.head?.call && !this.advancing) this.context.step(() => this.advance());
  };

  /** False if the head must wait. */
  private emitHead(): boolean {
    const { head } = this;
    if (!head || (isValue(head.row) && !head.call?.outcome)) return false;
    const { order } = head.row;
    this.inputs.delete(order);
    this.head = this.inputs.get(order + 1);
    if (this.uncalled === order) this.uncalled++;
    if (head.call) this.called--;

    const outer = this.origin?.get();
    this.origin?.set(head.origin);
    this.emit(head.row, head.call?.outcome);
    this.origin?.set(outer);
    return true;
  }

  private emit({ kind, value, time, annex }: InputRow, outcome: Outcome<R> | undefined): void {
    const { output } = this.context;
    const lineage = annex as Lineage | undefined;
    if (kind === 'revision') return output.revise(annex as Revision);
    if (kind === 'watermark') return output.watermark(time, annex as number | undefined);
    if (!outcome) return output.flush(flushSignal(!!value));
    if (outcome.failed) {
      if (!this.settings.onError) throw outcome.error;
      if (takesBack(output, lineage)) output.revise(lineage);
      return this.context.waitFor(this.settings.onError({ value: value as T, error: outcome.error }));
    }
    this.results++;
    if (kind === 'element') output.element(outcome.result, time, lineage);
    else output.plain(outcome.result);
  }

  private holdInput(hold: boolean): void {
    const { resumeInput } = this;
    if (hold) {
      this.resumeInput ??= this.context.puller?.pauseInput();
    } else {
      this.resumeInput = undefined;
      resumeInput?.();
    }
  }
}

/** The parts of a result leave at different times, so the next stage must not wait for the last. */
function byItself<L extends Lineage>(lineage: L): L {
  return revisionIn(lineage)?.hasMore ? { ...lineage, hasMore: false } : lineage;
}

function saveInput(row: InputRow): InputRow & { keyIds: KeyId[] | undefined } {
  const revision = typeof row.annex === 'object' ? revisionIn(row.annex) : undefined;
  const annex = revision ? { ...revision, sender: undefined } : row.annex;
  return { ...row, annex, keyIds: revision && [revision.id] };
}
