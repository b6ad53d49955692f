import type { Observable, SchedulerLike } from 'rxjs';
import type { LateElement } from '../../../src/model/window';
import type { MismatchPolicy, RestoreReport } from '../../../src/state/matching';
import type { Store } from '../../../src/state/store';
import type { JobSink } from './sink';
import type { JobSource } from './source';

/** A job's options, checked and with their defaults. */
export interface JobSettings {
  readonly sources: Record<string, JobSource<unknown>>;
  readonly pipeline: (sources: Record<string, Observable<unknown>>) => Observable<unknown>;
  readonly sink: JobSink<unknown>;
  readonly lateSink: JobSink<LateElement<unknown, unknown>> | undefined;
  readonly store: Store | undefined;
  readonly every: number;
  readonly onEnd: 'finish' | 'pause';
  readonly onMismatch: MismatchPolicy;
  readonly onRestore: ((report: RestoreReport) => void) | undefined;
  readonly signal: AbortSignal | undefined;
  readonly scheduler: SchedulerLike;
}
