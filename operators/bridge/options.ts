import type { SchedulerLike } from 'rxjs';

/** Options of the operators that read the clock. */
export interface ClockOptions {
  /** Where all time comes from. Default `asyncScheduler`, which `TestScheduler.run` controls. */
  scheduler?: SchedulerLike;
}

/** Options of the operators that have state. */
export interface StatefulOptions extends ClockOptions {
  /** Names the operator's state in a checkpoint, so that it is found again when the pipeline changes. */
  id?: string;
}
