import type { AnyAggregator } from '../aggregators/aggregator';
import { copyData } from '../model/copy';
import { isPlainObject, tagOf } from '../model/keys';
import { EMPTY } from '../window/pane';
import type { StageContext } from '../window/stage-context';
import { isHolistic } from '../window/strategies/ranges';
import type { Tally } from '../window/tally';

export interface Addend {
  readonly value: unknown;
  readonly time: number;
  readonly order: number;
  /** Whether the value stands for several elements, as their accumulator. */
  readonly isAccumulator?: boolean;
}

/** A stage's function, over contents that may be `EMPTY`. A roll-up needs no inverse of it: it adds to a copy. */
export class Accumulating {
  /** Whether elements may be added in any order. If not, they are added in time order. */
  readonly isOrderFree: boolean;
  /** Whether the accumulators of parts are worth keeping: they merge, and are smaller than their elements. */
  readonly sharesWork: boolean;
  readonly aggregator: AnyAggregator;
  private readonly tally: Tally;

  constructor({ aggregator, tally }: StageContext) {
    this.aggregator = aggregator;
    this.tally = tally;
    this.isOrderFree = !!aggregator.commutative && !aggregator.trees;
    this.sharesWork = this.isOrderFree && !!aggregator.merge && !isHolistic(aggregator);
  }

  add(contents: unknown, { value, time, order, isAccumulator }: Addend): unknown {
    if (isAccumulator) return this.merge(contents, value);
    return this.aggregator.add(
      this.open(contents),
      value,
      time,
      this.isOrderFree ? order : ++this.tally.sequence,
    );
  }

  /** Leaves `other` as it is. Without `merge`, `contents` must be empty. */
  merge(contents: unknown, other: unknown): unknown {
    const { aggregator } = this;
    if (other === EMPTY) return contents;
    return aggregator.merge ? aggregator.merge(this.open(contents), other) : copyData(other);
  }

  open(contents: unknown): unknown {
    return contents === EMPTY ? this.aggregator.createAccumulator() : contents;
  }

  /** Whether `merge` can copy an accumulator that holds this element. */
  canCopy(addend?: Addend): boolean {
    return !!this.aggregator.merge || isData(addend ? this.add(EMPTY, addend) : this.open(EMPTY), new Set());
  }
}

/** Whether `copyData` shares nothing with its copy. */
function isData(value: unknown, seen: Set<unknown>): boolean {
  if (typeof value !== 'object' || value === null || seen.has(value)) return typeof value !== 'function';
  seen.add(value);
  const tag = tagOf(value);
  if (tag === 'Map')
    return [...(value as Map<unknown, unknown>).values()].every((part) => isData(part, seen));
  if (Array.isArray(value) || isPlainObject(value))
    return Object.values(value).every((part) => isData(part, seen));
  return tag === 'Set' || tag === 'Date' || ArrayBuffer.isView(value);
}
