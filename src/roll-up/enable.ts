import { rollUps } from '../window/roll-ups';
import { StageIntake } from './intake';
import { StageReviser } from './reviser';

/** For whatever lets a stage correct its results. It gives every stage the means to send and to take corrections. */
export function enableRollUps(): void {
  rollUps.attach ??= (stage) => {
    stage.results.reviser = new StageReviser(stage);
    return new StageIntake(stage);
  };
}
