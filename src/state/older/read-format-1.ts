import { parse } from 'devalue';
import { hashText } from '../../model/hash';
import { damaged } from '../format/checkpoint-error';
import type { SavedCheckpoint, SavedStage } from '../format/saved';
import { fuse, toStage } from './format-1-stages';
import { upgradeStage } from './upgrade';

/*
 * Format 1 is a header, and then one line for each of: the outline, the state, and the long lists that the state
 * refers to by number. The first two are written by devalue, and the lists as JSON.
 */
export function readFormat1(checksum: string, lines: string[]): SavedCheckpoint {
  if (hashText(lines.join('\n')).toString(36) !== checksum)
    throw damaged('is damaged: its checksum is wrong');
  const [outline, state, ...columns] = lines;
  const { fingerprint, position } = parse(outline) as { fingerprint: string[]; position: unknown };
  let stages: SavedStage[] | undefined;

  function readStages(): SavedStage[] {
    const revivers = { Column: (number: number) => JSON.parse(columns[number - 1]) as unknown };
    const states = parse(state, revivers) as [clock: number, state: never][];
    // The format does not say which bytes are whose, so they are shared out by rows.
    const converted = fuse(states.map(([clock, saved], index) => toStage(fingerprint[index], clock, saved)));
    const weights = converted.map(({ tables }) =>
      [...tables.values()].reduce((sum, { size }) => sum + size, 1),
    );
    const perRow = lines.reduce((sum, line) => sum + line.length, 0) / weights.reduce((a, b) => a + b, 0);
    return converted.map((stage, index) =>
      upgradeStage({ ...stage, bytes: Math.floor(weights[index] * perRow) }),
    );
  }

  return {
    format: 1,
    positions: position === undefined ? {} : { input: position },
    get stages() {
      return (stages ??= readStages());
    },
  };
}
