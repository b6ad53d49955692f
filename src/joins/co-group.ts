import type { Aggregator, AnyAggregator } from '../aggregators/aggregator';
import { keepElements, type ElementTree } from '../aggregators/elements';
import { LOOK_BACK, lookBackOf, type AssignerDefinition } from '../window/assigner';
import { engineOf, shapeOf } from '../window/shape';
import type { Evictor } from '../evictors/evictor';
import { keyId } from '../model/keys';
import { stamped, type Flush } from '../model/notifications';
import { onInnerValue } from '../triggers/inner-value';
import type { Context, Operator } from '../core/operator';
import type { ExtendedStage } from '../window/extension';
import { WindowOperator } from '../window/window-operator';
import { LazyOutput } from './lazy-output';
import { SIDES, type JoinSettings, type Sided } from './sides';

export type BothSides = Record<Sided['side'], ElementTree>;

/** Keeps the two sides' elements apart. The trees are immutable, so a result can leave them unlisted. */
const keepSides: Aggregator<Sided, BothSides, BothSides> & Pick<AnyAggregator, 'trees'> = {
  name: 'coGroup',
  trees: ['left', 'right'],
  commutative: true,
  createAccumulator: () => ({ left: undefined, right: undefined }),
  add(sides, { side, value }, timestamp, arrival) {
    sides[side] = keepElements.add(sides[side], value, timestamp, arrival);
    return sides;
  },
  merge: (a, b) => ({
    left: keepElements.merge!(a.left, b.left),
    right: keepElements.merge!(a.right, b.right),
  }),
  getResult: (sides) => ({ ...sides }),
};

/** A window stage over two inputs, which emits what `present` makes of each key's two sides. */
export function coGroup(
  window: AssignerDefinition,
  { keyOf, joins, onLate }: JoinSettings,
  present: (key: unknown, sides: BothSides) => Iterable<unknown>,
): (context: Context) => Operator {
  function* presentJoinable(key: unknown, { left, right }: BothSides): Iterable<unknown> {
    if (joins(key)) return yield* present(key, { left, right });
    if (left) yield* present(key, { left, right: undefined });
    if (right) yield* present(key, { left: undefined, right });
  }

  const engine = engineOf(window, 'window');
  const assigner = forSided(window) as AssignerDefinition;
  const stage: ExtendedStage = {
    assigner,
    engine,
    keyOf: (sided) => keyOf(SIDES.indexOf((sided as Sided).side), (sided as Sided).value),
    evictor: assigner.defaultEvictor,
    aggregator: keepSides,
    onLate: onLate as ExtendedStage['onLate'],
    unwrapLate: ({ key, value, timestamp }) => ({ ...(value as Sided), key, timestamp }),
    extensions: [],
  };
  engine.check?.(stage);
  return (context) => new CoGroup(stage, context, presentJoinable);
}

/** Marks each value with the side that it came from. One window may have more pairs than memory holds, so they are made lazily. */
class CoGroup extends WindowOperator {
  private readonly lazyOutput: LazyOutput;

  constructor(
    stage: ExtendedStage,
    context: Context,
    present: (key: unknown, sides: BothSides) => Iterable<unknown>,
  ) {
    super(stage, context);
    this.lazyOutput = new LazyOutput(context);
    this.results.presenter = (_of, { key, value }, timestamp) =>
      this.lazyOutput.elements(present(key, value as BothSides), timestamp);
  }

  protected override passWatermarkOn(time: number): void {
    this.lazyOutput.inTurn(() => super.passWatermarkOn(time));
  }

  protected override passFlushOn(signal: Flush): void {
    this.lazyOutput.inTurn(() => super.passFlushOn(signal));
  }

  vet(port: number, value: unknown): void {
    keyId(this.stage.keyOf({ side: SIDES[port], value }));
  }

  override element(port: number, value: unknown, timestamp: number): void {
    super.element(port, { side: SIDES[port], value }, timestamp);
  }
}

/** Lets an assigner, and its trigger and evictor, see the user's values in place of the sided ones. */
function forSided(assigner: AssignerDefinition): AssignerDefinition<Sided> {
  const { name, time, merges, defaultTrigger, defaultEvictor } = assigner;
  const readsValues = !shapeOf(assigner)?.windowAfter;
  const sidedAssigner: AssignerDefinition<Sided> = {
    name,
    time,
    merges,
    assignWindows: readsValues
      ? (sided, at) => assigner.assignWindows(sided.value, at)
      : assigner.assignWindows,
    defaultTrigger: defaultTrigger && onInnerValue(defaultTrigger),
    defaultEvictor: defaultEvictor && {
      name: defaultEvictor.name,
      evictBefore: evictionForSided(defaultEvictor.evictBefore?.bind(defaultEvictor)),
      evictAfter: evictionForSided(defaultEvictor.evictAfter?.bind(defaultEvictor)),
    },
  };
  return Object.assign(sidedAssigner, { [LOOK_BACK]: lookBackOf(assigner) });
}

function evictionForSided(evict: Evictor['evictBefore']): Evictor<Sided>['evictBefore'] {
  if (!evict) return;
  return (elements, window, context) => {
    const offered = elements.map(({ value, timestamp }) => stamped(value.value, timestamp));
    const kept = new Set(evict([...offered], window, context));
    return elements.filter((_, i) => kept.has(offered[i]));
  };
}
