// In a chain of window stages, a transcript has only the last one's results. A diagram shows the others' too.
import type { KeyId } from '../src/model/keys';
import { annexOf, revisionIn, type Lineage, type Revision } from '../src/model/lineage';
import { isStamped } from '../src/model/notifications';
import { effectOf, type Effect, type Step } from './transcript';

export type Result = Effect & { kind: 'result' };

/** An effect, and what a diagram knows of it in a chain. */
export type Drawn = Effect & {
  /** Set for a result that went to another stage, and not out. */
  readonly isPassedOn?: boolean;
  /** Set if only a value that was mapped from the result is known, and not its timing. */
  readonly isMapped?: boolean;
  /** The earlier result of its window, which it takes the place of. */
  readonly supersedes?: Result;
};

const drawnIn = new WeakMap<Step, Drawn[]>();

export const effectsToDraw = (step: Step): Drawn[] => drawnIn.get(step) ?? step.caused;

export function revisionOf(output: unknown): Revision | undefined {
  return isStamped(output) ? revisionIn(annexOf(output) as Lineage) : undefined;
}

/** Follows the results of all stages through one run. */
export class Chain {
  private readonly effects = new Map<Step, Drawn[]>();
  private readonly latest = new Map<KeyId, Map<string, Result>>();
  private readonly stages: unknown[] = [];
  private hasPassedOn = false;

  /** A stage has taken `value`, which is a result of the one before, or has been mapped from one. */
  onPassed(step: Step, value: unknown, revision: Revision, clock: { clock?: number }): void {
    const effect = effectOf(value);
    const { id: key, window, replaces } = revision;
    const result: Result =
      effect.kind === 'result'
        ? effect
        : { kind: 'result', key, window, value, replaces: [...replaces], timing: 'onTime', firing: 0 };
    this.hasPassedOn = true;
    this.onOutput(step, { ...result, ...clock, isPassedOn: true, isMapped: result !== effect }, revision);
  }

  onOutput(step: Step, effect: Drawn, revision: Revision | undefined): void {
    const drawn = effect.kind === 'result' && revision ? this.link(effect, revision) : effect;
    if (!this.effects.has(step)) this.effects.set(step, []);
    this.effects.get(step)!.push(drawn);
  }

  /** A single stage is drawn as its transcript has it. */
  end(): void {
    if (this.hasPassedOn) for (const [step, effects] of this.effects) drawnIn.set(step, effects);
  }

  private link(result: Result, { sender, source, id, window, earlier }: Revision): Drawn {
    if (!this.stages.includes(sender)) this.stages.push(sender);
    const own = this.latest.get(id) ?? new Map<string, Result>();
    const name = `${this.stages.indexOf(sender)} ${source} ${window.start} ${window.end}`;
    const linked = earlier === 'replaced' ? { ...result, supersedes: own.get(name) } : result;
    this.latest.set(id, own.set(name, linked));
    return linked;
  }
}
