import { sameWindow, type TimeWindow, type WindowResult } from '../model/window';
import type { Context } from '../core/operator';
import type { Pane } from './pane';
import type { Stage } from './stage';
import type { Tally } from './tally';
import type { WindowTime } from './window-time';

const NO_WINDOWS: readonly TimeWindow[] = Object.freeze([]);

export type Present = (pane: Pane, result: WindowResult<unknown, unknown>, timestamp: number) => void;

/** Makes a stage's results, whichever way their windows took. */
export class Results {
  /** Emits in place of the result. */
  present: Present | undefined = undefined;

  constructor(
    private readonly stage: Stage,
    private readonly context: Context,
    private readonly time: WindowTime,
    private readonly tally: Tally,
  ) {}

  /** Emits the pane's next result. */
  show(pane: Pane, value: unknown): void {
    const { time } = this;
    const window = this.dated(pane.window);
    const result: WindowResult<unknown, unknown> = {
      key: pane.key,
      window,
      value,
      timing: time.timingOf(pane.window),
      firing: pane.firing++,
      replaces: pane.extras?.shownAs?.filter((shown) => !sameWindow(shown, window)) ?? NO_WINDOWS,
    };
    // A pane that is not filed, and was given nothing to remember, is never seen again.
    if (this.stage.assigner.merges && (pane.onDue || pane.extras)) {
      pane.extras ??= {};
      pane.extras.shownAs = [window];
    }
    const endless = window.end === Infinity;
    const timestamp = endless ? Math.max(pane.extras!.latest!, time.watermark + 1) : window.end - 1;
    this.tally.counts.results++;
    if (this.present) this.present(pane, result, timestamp);
    else this.context.output.element(result, timestamp);
  }

  /** Windows that follow their elements are kept in steady time, and told by the system's clock. */
  dated(window: TimeWindow): TimeWindow {
    const error = this.time.followsElements ? this.context.clockError : 0;
    return error ? { start: window.start - error, end: window.end - error } : window;
  }
}
