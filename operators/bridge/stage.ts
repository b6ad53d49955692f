import type { Observable, OperatorFunction } from 'rxjs';
import { WindowOperator } from '../../src/window/window-operator';
import type { CreateExtension, ExtendedStage } from '../../src/window/extension';
import type { Timed, Watermark } from '../../src/model/notifications';
import type { WindowResult } from '../../src/model/window';
import type { Context, Operator } from '../../src/core/operator';
import type { EmptyWindowsSettings } from '../../src/window/empty-windows';
import { drive } from './drive';
import type { StatefulOptions } from './options';

/** A result of a stage that has no window function yet. */
export type ElementsResult = WindowResult<unknown, unknown[]>;

export type ElementOf<R extends ElementsResult> = R['value'][number];

/** No value has this type. It is a kind of watermark so that `identity` can stand in for a setting. */
interface Misplaced extends Watermark {
  'Put this setting right after keyedWindow or windowAll': never;
}

/**
 * A setting that fits any stage. No stream has the second type of `source`. TypeScript quotes it when a setting comes
 * too late, in place of a long comparison of results. A conditional type would refuse users' generic functions.
 */
export type AnySetting = <R extends ElementsResult>(
  source: Observable<Timed<R>> | Observable<Misplaced>,
) => Observable<Timed<R>>;

/**
 * TypeScript waits for the operators before a call in a `pipe()` only if one of its overloads returns a plain
 * function type. So each setting with callbacks has a second overload that returns this, though none picks it.
 */
export type InferredSetting<R extends ElementsResult> = OperatorFunction<Timed<R>, Timed<R>>;

/** A setting for the stage that it is piped after. Made outside a `pipe()`, it fits any. */
export type Setting<R extends ElementsResult> = ElementsResult extends R ? AnySetting : InferredSetting<R>;

export const SETTING = 0;
export const INCREMENTAL_FUNCTION = 1;
export const FULL_FUNCTION = 2;

/** A stage, with what only the operators that refine it need to know. */
export interface PlannedStage extends ExtendedStage {
  readonly emptyWindows?: { settings: EmptyWindowsSettings; extension: CreateExtension };
  /** In place of the usual operator. */
  createOperator?(stage: ExtendedStage, context: Context): Operator;
}

interface Plan {
  readonly source: Observable<unknown>;
  readonly options: StatefulOptions;
  readonly stage: PlannedStage;
  /** The operators that have refined the stage, and the step that the last belongs to. */
  readonly operators: readonly string[];
  readonly step: number;
}

const PLAN = Symbol.for('rxjs-windowing.stage');

/** A complete stage, which also carries its plan for the next operator to refine. */
export function stageObservable<Out>(plan: Plan): Observable<Out> {
  const { source, stage, options } = plan;
  stage.engine.check?.(stage);
  const create = (context: Context) =>
    stage.createOperator?.(stage, context) ?? new WindowOperator(stage, context);
  const observable = drive<Out>([source], create, options);
  return Object.assign(observable, { [PLAN]: plan });
}

/** An operator that replaces the stage before it with a changed one. */
export function refine<In, Out>(
  name: string,
  step: number,
  change: (stage: PlannedStage) => Partial<PlannedStage>,
): OperatorFunction<In, Out> {
  return (source) => {
    const plan = (source as { [PLAN]?: Plan })[PLAN];
    if (!plan)
      throw new TypeError(
        `${name} must follow keyedWindow or windowAll: move other operators out from between`,
      );
    const { operators, stage } = plan;
    if (operators.includes(name)) throw new TypeError(`${name} is given twice in one stage: keep one`);
    if (step < plan.step) throw new TypeError(`${name} must come before ${operators.at(-1)}`);
    if (step && step === plan.step)
      throw new TypeError(`A stage takes ${operators.at(-1)} or ${name}: keep one`);
    return stageObservable({
      ...plan,
      stage: { ...stage, ...change(stage) },
      operators: [...operators, name],
      step,
    });
  };
}

export function withExtension(
  { extensions }: PlannedStage,
  extension: CreateExtension,
): Partial<PlannedStage> {
  return { extensions: [...extensions, extension] };
}

export function setting<R extends ElementsResult>(
  name: string,
  change: (stage: PlannedStage) => Partial<PlannedStage>,
): Setting<R> {
  return refine(name, SETTING, change) as Setting<R>;
}
