export { isFlush, isStamped, isWatermark, stamped, watermark } from '../src/model/notifications';
export type { Flush, Stamped, StreamSignal, Timed, Watermark } from '../src/model/notifications';
export type { Sink } from '../src/model/sink';
export type { LateElement, TimeKind, TimeWindow, WindowResult } from '../src/model/window';
export type { ClockOptions, StatefulOptions } from './bridge/options';

export type { Duration } from '../src/model/duration';
export type { InvalidTimestamp } from '../src/core/operator';
export type { TimestampLike } from '../src/time/timestamp';
export { eventTime, type EventTimeOptions } from './event-time';
export { filterValues } from './filter-values';
export { finalResults } from './final-results';
export { flush } from './flush-signal';
export { flushOn } from './flush-on';
export { ingestionTime } from './ingestion-time';
export { mapValues } from './map-values';
export { mergeTimed } from './merge-timed';
export { values } from './values';

export type { WindowMetrics } from '../src/window/metrics';
export type { WindowContext } from '../src/window/process';
export { aggregateWindow } from './aggregate-window';
export { allowedLateness } from './allowed-lateness';
export { foldWindow } from './fold-window';
export { keyedWindow } from './keyed-window';
export { lateSideOutput } from './late-side-output';
export type { LiveRow, LiveView } from '../src/live/rows';
export { liveView, type LiveViewOptions } from './live-view';
export { processWindow } from './process-window';
export { reduceWindow } from './reduce-window';
export { windowAll } from './window-all';
export { withEmptyWindows } from './with-empty-windows';
export { withEvictor } from './with-evictor';
export { withMetrics } from './with-metrics';
export { withTrigger } from './with-trigger';

export type { Assigner, AssignerDefinition } from '../src/window/assigner';
export { batch } from '../src/assigners/batch';
export { calendar } from '../src/assigners/calendar';
export { countWindow } from '../src/assigners/count-window';
export { cumulating } from '../src/assigners/cumulating';
export { defineAssigner } from '../src/assigners/define-assigner';
export { globalWindow } from '../src/assigners/global-window';
export { session } from '../src/assigners/session';
export { sliding } from '../src/assigners/sliding';
export { trailing } from '../src/assigners/trailing';
export { tumbling } from '../src/assigners/tumbling';

export { afterWatermark } from '../src/triggers/after-watermark';
export { anyOf } from '../src/triggers/any-of';
export { timeoutTrigger } from '../src/triggers/timeout';

export { continuousEventTimeTrigger, continuousProcessingTimeTrigger } from '../src/triggers/continuous';
export { countTrigger } from '../src/triggers/count';
export { deltaTrigger } from '../src/triggers/delta';
export { neverTrigger } from '../src/triggers/never';
export { purging } from '../src/triggers/purging';
export type { Trigger, TriggerContext, TriggerResult } from '../src/triggers/trigger';
export { eventTimeTrigger, processingTimeTrigger } from '../src/triggers/window-end';

export { countEvictor } from '../src/evictors/count';
export { deltaEvictor } from '../src/evictors/delta';
export type { Evictor, EvictorContext } from '../src/evictors/evictor';
export { timeEvictor } from '../src/evictors/time';

export type { Aggregator } from '../src/aggregators/aggregator';
export { countOf } from '../src/aggregators/count';
export { maxOf, minOf } from '../src/aggregators/extreme';
export { meanOf } from '../src/aggregators/mean';
export { maxBy, minBy, topK } from '../src/aggregators/ranked';
export { sumOf } from '../src/aggregators/sum';
export { distinctCountOf } from '../src/aggregators/distinct-count';
export { firstOf, lastOf } from '../src/aggregators/first-last';
export { quantileOf } from '../src/aggregators/quantile';
export { varianceOf } from '../src/aggregators/variance';
export { where } from '../src/aggregators/where';

export type { FunnelResult } from '../src/keyed/funnel';
export type { KeyedContext } from '../src/keyed/keyed-context';
export { dedupe } from './dedupe';
export { funnel } from './funnel';
export { inTimeOrder } from './in-time-order';
export { keyedProcess } from './keyed-process';

export type { Joined, LateJoinElement } from '../src/joins/sides';
export { asOfJoin } from './as-of-join';
export { intervalJoin } from './interval-join';
export { windowCoGroup } from './window-co-group';
export { windowJoin } from './window-join';

export { savedPosition } from '../src/state/load';
export type { RestoreReport } from '../src/state/matching';
export { memoryStore, type CheckpointStore, type Store } from '../src/state/store';
export { CheckpointError } from '../src/state/format/checkpoint-error';
export { checkpointed } from './checkpointed';
export { inspectCheckpoint, type CheckpointSummary } from '../src/inspect/inspect-checkpoint';
export { iterate } from './iterate';
export { toTransformStream } from './to-transform-stream';

export { mapValuesAsync, type MapValuesAsyncOptions } from './map-values-async';
export type { CallContext } from '../src/async/call';
export type { FailedCall } from '../src/async/map-async';
export { runJob, type Job } from './run-job';
export type { JobOptions, SavedPositions } from './runner/job-options';
export type { DeadLetter } from '../src/runner/dead-letters';
export type { OpenWindow } from '../src/window/open-windows';
export type { JobSink, SinkHistory, SinkWriter, TwoPhaseSink } from '../src/runner/sink';
export type { Source, SourceBatch, SourceContext, SourceReader } from '../src/runner/source';
export type { HeldBackBy, JobStatus, SaveStatus, SourceStatus, StageStatus } from '../src/runner/status';
export type { JobSource, SeekableSource } from './runner/job-sources';
