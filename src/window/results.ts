import { listElements, type ElementTree, type KeptElement } from '../aggregators/elements';
import type { Context } from '../core/operator';
import type { KeyId } from '../model/keys';
import type { Lineage } from '../model/lineage';
import type { TimeWindow, WindowResult } from '../model/window';
import type { Stage } from './stage';
import type { Tally } from './tally';
import type { WindowTime } from './window-time';

const NO_WINDOWS: readonly TimeWindow[] = /* @__PURE__ */ Object.freeze([]);

/** Whether a window holds elements that no result has shown, only shown ones, or none. */
export type Fill = 'unshown' | 'shown' | 'empty';

/** One key's window, with what its results so far have left behind. */
export interface KeyedWindow {
  readonly id: KeyId;
  readonly key: unknown;
  readonly window: TimeWindow;
  /** The number of its next result. */
  firing: number;
  /** What `processWindow` keeps for it. */
  windowState: unknown;
}

export type Presenter = (
  of: KeyedWindow,
  result: WindowResult<unknown, unknown>,
  timestamp: number,
  lineage: Lineage | undefined,
) => void;

/** Says of each of a stage's results which earlier ones it replaces. */
export interface Reviser {
  /** `tile` is the window, if the stage's lie back to back. */
  lineageOf(
    of: KeyedWindow,
    result: WindowResult<unknown, unknown>,
    timestamp: number,
    tile: TimeWindow | undefined,
  ): Lineage | undefined;
  /** What is emitted from now on is no version of the last result. */
  onShown(): void;
  /** The pane has lost its contents, so no later result will replace those that showed them. */
  onPurge(pane: KeyedWindow, shownAs: readonly TimeWindow[] | undefined, isDropped: boolean): void;
  /** For a watermark that is passed on: no result at or before this will come or change. Nothing if that is `watermark`. */
  settledThrough(watermark: number): number | undefined;
}

/** Makes a stage's results, wherever their windows are kept. */
export class Results {
  /** Emits in place of the result. */
  presenter: Presenter | undefined = undefined;
  reviser: Reviser | undefined = undefined;
  /** Whether the windows that fire now are emptied afterwards. */
  areEmptied = false;
  /** Set if the windows lie back to back. */
  areTiles?: boolean;

  constructor(
    private readonly stage: Stage,
    private readonly context: Context,
    private readonly time: WindowTime,
    private readonly tally: Tally,
  ) {}

  /** The value of a window that has no evictor. */
  valueOf(contents: unknown): unknown {
    const { aggregator } = this.stage;
    return aggregator ? aggregator.getResult(contents) : this.list(listElements(contents as ElementTree));
  }

  /** The value of a window that has no function. */
  list(elements: KeptElement[]): unknown[] {
    const values = elements.map(({ value }) => value);
    this.context.observers.onList?.(
      values,
      elements.map(({ timestamp }) => timestamp),
    );
    return values;
  }

  /** Emits the window's next result, in which it goes by the bounds `window`. */
  show(
    of: KeyedWindow,
    value: unknown,
    window = of.window,
    replaces = NO_WINDOWS,
    timestamp = window.end - 1,
  ): void {
    const timing = this.time.timingOf(of.window);
    const result = { key: of.key, window, value, timing, firing: of.firing++, replaces };
    this.tally.counts.results++;
    const tile = this.areTiles ? window : undefined;
    const lineage = this.reviser ? this.reviser.lineageOf(of, result, timestamp, tile) : tile && { tile };
    if (this.presenter) this.presenter(of, result, timestamp, lineage);
    else this.context.output.element(result, timestamp, lineage);
    this.reviser?.onShown();
  }
}
