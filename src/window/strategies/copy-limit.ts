import type { KeyId } from '../../model/keys';
import { refuseOverlap } from '../../model/limits';
import { addToWindows } from '../add-to-pane';
import type { FastPath } from '../fast-path';
import type { Firing } from '../firing';
import { EMPTY } from '../pane';
import { countValues } from './ranges';

const MAX_VALUES = 10_000_000;

/**
 * For overlapping windows that are all panes, under a function that keeps every value. Each pane holds a copy of its
 * values, so their total does not follow the input, and is bounded here.
 */
export class CopyLimit implements FastPath {
  /** How many elements may come before the values are counted again. */
  private untilCount = 0;

  constructor(
    private readonly firing: Firing,
    private readonly overlap: number,
  ) {}

  add(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): boolean {
    if (--this.untilCount < 0) this.count();
    return addToWindows(this.firing, id, key, value, timestamp, time);
  }

  flush(): void {}

  peek(): void {}

  private count(): void {
    const { panes, aggregator } = this.firing;
    let values = 0;
    for (const { contents } of panes.nodes())
      if (contents !== EMPTY) values += countValues(aggregator, contents);
    if (values > MAX_VALUES)
      refuseOverlap(`${MAX_VALUES} exact values in overlapping windows that share no work`);
    this.untilCount = MAX_VALUES / 10 / this.overlap;
  }
}
