import { pinJson } from '../fixtures.js';
import { BEFORE_SAVE, chainOf, runChain, SECOND_STAGES } from './cases.js';
import * as rollUps from './roll-ups.js';

/** `load(entry)` imports an entry of the release. */
export async function record(load) {
  const w = await load('index');
  for (const name of Object.keys(SECOND_STAGES))
    pinJson(`chains/${name}.json`, runChain(w, chainOf(w, name), BEFORE_SAVE));
}

export async function recordRollUps(load) {
  const w = await load('index');
  for (const name of Object.keys(rollUps.ROLL_UPS))
    pinJson(`roll-ups/${name}.json`, runChain(w, rollUps.rollUpOf(w, name), rollUps.BEFORE_SAVE));
}
