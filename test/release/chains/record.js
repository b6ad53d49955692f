import { pinJson } from '../fixtures.js';
import { BEFORE_SAVE, runChain, SECOND_STAGES } from './cases.js';

/** `load(entry)` imports an entry of the release. */
export async function record(load) {
  const w = await load('index');
  for (const name of Object.keys(SECOND_STAGES))
    pinJson(`chains/${name}.json`, runChain(w, name, BEFORE_SAVE));
}
