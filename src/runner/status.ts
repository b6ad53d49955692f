import type { SourcePosition } from '../state/store';

/** How far one source of a job has come. */
export interface SourceStatus {
  /** Of the last value that was read. For `fileLines` it is a count of bytes. */
  position: SourcePosition | undefined;
  /** How many values have been read, over all runs. */
  read: number;
  /** From 0 to 1, if the source's length is known. */
  share: number | undefined;
  /** Absent until there is one. */
  watermark: number | undefined;
  /** For how many milliseconds the job has been waiting for its next value. */
  silentFor: number;
  ended: boolean;
}

/** One stateful operator's counts. Those that it does not keep are absent. */
export interface StageStatus {
  /** Its `id`, or else its place. */
  id: string;
  description: string;
  elements?: number;
  results?: number;
  late?: number;
  droppedUnshown?: number;
  /** The calls of `mapValuesAsync` that are under way. */
  inFlight?: number;
  watermark?: number;
}

/** The input whose watermark is the least, so that no window can close until it moves. */
export interface HeldBackBy {
  source: string;
  /** If the source's `eventTime` has `partitionOf`. */
  partition?: unknown;
}

/** A save that has reached the store. */
export interface SaveStatus {
  /** When it was done, by the clock. */
  at: number;
  /** In milliseconds. */
  took: number;
}

/** What `job.status()` gives: plain data, with no infinite numbers. */
export interface JobStatus<Name extends string = string> {
  /** A job is `'stopped'` if a later run can go on from there, and `'finished'` if its last windows have fired. */
  state: 'starting' | 'running' | 'stopping' | 'stopped' | 'finished' | 'failed';
  sources: Record<Name, SourceStatus>;
  heldBackBy: HeldBackBy | undefined;
  /** From first to last. */
  stages: StageStatus[];
  lastSave: SaveStatus | undefined;
  /** How many values have gone to `deadLetters`, over all runs. Absent for a job with no such sink. */
  deadLetters?: number;
  /** In words, what looks wrong and what to do about it. */
  hints: string[];
}

/** JSON has no infinite numbers, and a watermark that is one says no time. */
export function finiteOrAbsent(time: number | undefined): number | undefined {
  return Number.isFinite(time) ? time : undefined;
}
