import { restoreStages, type Difference, type MismatchPolicy } from '../../src/state/matching';
import type { SavedCheckpoint } from '../../src/state/format/saved';
import { describeStage, type StageState } from '../../src/state/stage-state';
import { Driver } from '../bridge/driver';
import type { Member } from '../bridge/scope';

/** The stateful operators of a section, in the order of subscribing: from last to first. */
export class Members {
  readonly all: Member[] = [];

  /** Whether a shared operator is here depends on who subscribed first, so it is never saved. */
  get stages(): StageState[] {
    return this.all.filter(({ scope }) => !scope.isShared).map(stateOf);
  }

  get areSuspended(): boolean {
    return this.all.some((member) => member.isSuspended);
  }

  get areWorking(): boolean {
    return this.all.some(({ operator }) => operator.isWorking?.());
  }

  add(member: Member): void {
    const { id, clock, operator, scope } = member;
    const state = stateOf(member);
    state.layout = operator.layout!;
    if (!(member instanceof Driver)) {
      const cause = 'it is from another copy of rxjs-windowing (ESM beside CJS?)';
      throw new TypeError(`${describeStage(state)} cannot be saved: ${cause}`);
    }
    if (id !== undefined && this.all.some((other) => other.id === id)) {
      throw new TypeError(
        `Two stages have the id "${id}": give each its own, or share() one that is used twice`,
      );
    }
    if (scope.isShared && !state.layout.progressOnly) {
      const problem = 'is shared from outside the checkpointed section, and cannot be saved';
      throw new TypeError(
        `The stage [${describeStage(state)}] ${problem}: call pipe() on it inside the section`,
      );
    }
    state.id = id;
    state.cell(
      'clock',
      () => (clock.time > -Infinity ? { time: clock.time, lead: clock.lead } : undefined),
      (saved) => Object.assign(clock, saved),
    );
    this.all.push(member);
  }

  restore(
    saved: SavedCheckpoint | undefined,
    policy: MismatchPolicy,
    outside?: Difference,
  ): ReturnType<typeof restoreStages> {
    if (!saved) return restoreStages([], this.stages, 'keep');
    // Format 1 also held the shared operators.
    const holdsShared = saved.format === 1 && saved.stages.length === this.all.length;
    return restoreStages(saved.stages, holdsShared ? this.all.map(stateOf) : this.stages, policy, outside);
  }
}

export function stateOf(member: Member): StageState {
  return member.state as StageState;
}
