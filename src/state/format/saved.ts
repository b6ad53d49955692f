/** A checkpoint as it was read, in any format. */
export interface SavedCheckpoint extends SectionState {
  readonly format: number;
  /** In the order of subscribing, which is from last to first. */
  readonly stages: SavedStage[];
}

/** What belongs to no stage. */
export interface SectionState {
  /** By input: the position of the last element that the state holds. */
  readonly positions: Record<string, unknown>;
  /** By input: how many flushes came before its first element. */
  readonly leadingFlushes?: Record<string, number>;
  /** By input: how many flushes came after the element at its position. */
  readonly trailingFlushes?: Record<string, number>;
  /** Whether the input had ended, and every window was closed. */
  readonly finished?: boolean;
  /** Outputs that nobody had taken when the subscription ended. */
  readonly undelivered?: unknown[];
  /** The state of whoever runs the section, such as a job. */
  readonly extra?: unknown;
}

/** What a stage is, and its small state. */
export interface StageOutline {
  readonly id?: string;
  readonly traits: Record<string, string>;
  /** Of a record of aggregators: each field's name, and its aggregator's. */
  readonly fields?: [field: string, aggregator: string][];
  readonly grid?: GridDescriptor;
  readonly cells: Record<string, unknown>;
}

/** The shape of overlapping windows, by which they can be counted from their slices with no pipeline at hand. */
export interface GridDescriptor {
  readonly kind: 'sliding' | 'cumulating';
  readonly size: number;
  readonly step: number;
  readonly offset: number;
}

export interface SavedStage extends StageOutline {
  readonly tables: Map<string, SavedTable>;
  /** How much of the stored text it takes. */
  readonly bytes: number;
}

export type Row = Record<string, unknown>;

export interface SavedTable {
  readonly version: number;
  readonly size: number;
  /** The rows, some at a time, so that a large table is never in memory twice. Format 1 must be told `holdsTrees`. */
  batches(holdsTrees?: boolean): Iterable<Row[]>;
}
