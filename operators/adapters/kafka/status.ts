import type { HeldBackBy, SaveStatus, StageStatus } from '../../../src/runner/status';

/** How far one partition of a Kafka job has come. */
export interface KafkaPartitionStatus {
  partition: number;
  /** By name: the last offset that the pipeline was given, how many follow it, and the watermark if there is one. */
  inputs: Record<string, { offset: number; lag: number; watermark: number | undefined }>;
  heldBackBy: HeldBackBy | undefined;
  /** From first to last. */
  stages: StageStatus[];
  lastCommit: SaveStatus | undefined;
}

/** What a Kafka job's `status()` gives: plain data, with no infinite numbers. */
export interface KafkaStatus {
  state: 'starting' | 'running' | 'retrying' | 'stopping' | 'stopped' | 'failed';
  /** Those that this process has. */
  partitions: KafkaPartitionStatus[];
  /** In words, what looks wrong and what to do about it. */
  hints: string[];
}
