import { Engine } from '../window/engine';
import { Candidate, IntervalJoin } from '../joins/interval';
import type { Sided } from '../joins/sides';
import { isPortable, keyId, type KeyId } from '../model/keys';
import type { Machine } from '../runtime/machine';
import { EventTime } from '../time/event-time';
import type { Frontier } from '../time/frontier';
import { IngestionTime } from '../time/ingestion-time';
import { Merge } from '../time/merge';
import { keyColumn } from './columns';
import { describeEngine, restoreEngine, saveEngine } from './engine';
import { column } from './format';

/**
 * Reads and writes a machine's state. It is kept apart from the machines, so that the format does not follow
 * their fields, and so that bundles without checkpoints carry none of it.
 */
export interface Codec<State = unknown> {
  readonly description: string;
  save(): State;
  restore(state: State): void;
}

export function codecFor(machine: Machine<never>): Codec {
  const description = machine.name!;
  if (machine instanceof Engine) {
    return codec(
      describeEngine(machine),
      () => saveEngine(machine),
      (saved) => restoreEngine(machine, saved),
    );
  }
  if (machine instanceof EventTime) return eventTimeCodec(machine);
  if (machine instanceof IntervalJoin) return intervalJoinCodec(machine);
  if (machine instanceof IngestionTime) {
    return codec(
      description,
      () => machine.emitted,
      (emitted) => (machine.emitted = emitted),
    );
  }
  if (machine instanceof Merge) {
    return codec(
      `${description}(${machine.marks.length})`,
      () => ({ marks: machine.marks, frontier: saveFrontier(machine.frontier, machine.host.now()) }),
      ({ marks, frontier }) => {
        Object.assign(machine.marks, marks);
        restoreFrontier(machine.frontier, frontier, machine.host.now());
      },
    );
  }
  throw new TypeError(
    `${description} cannot be saved: it is from another copy of rxjs-windowing (ESM beside CJS?)`,
  );
}

function codec<State>(description: string, save: () => State, restore: (state: State) => void): Codec<State> {
  return { description, save, restore };
}

// Silences are saved as lengths, since the time for which a job is stopped is not silence.
interface SavedFrontier {
  emitted: number;
  sources: [id: KeyId, watermark: number, idleIn: number][];
}

function saveFrontier(
  { emitted, sources, watermarks, idleTimes, idles, lag }: Frontier,
  now: number,
): SavedFrontier {
  return {
    emitted,
    sources: [...sources].map(([id, [mark, idle]]) => {
      if (!isPortable(id))
        throw new TypeError('A partition cannot be saved: it is compared by identity. Use a string');
      return [id, watermarks.timeOf(mark), idles ? idleTimes.timeOf(idle) + lag - now : Infinity];
    }),
  };
}

function restoreFrontier(frontier: Frontier, { emitted, sources }: SavedFrontier, now: number): void {
  frontier.emitted = emitted;
  // Without idleAfter nothing was let go for silence, so every source that is expected now is waited for.
  if (frontier.idles) for (const id of frontier.sources.keys()) frontier.forget(id);
  for (const [id, watermark, idleIn] of sources) {
    frontier.hear(id, watermark);
    if (frontier.idles && idleIn < Infinity)
      frontier.idleTimes.set(frontier.sources.get(id)![1], now - frontier.lag + idleIn);
  }
}

function eventTimeCodec(machine: EventTime<unknown>): Codec {
  const { frontier, host } = machine;
  return codec(
    machine.name,
    () => ({
      frontier: saveFrontier(frontier, host.now()),
      highest: machine.highest,
      silentFor: frontier.idles ? host.now() - frontier.lag - machine.heard : 0,
      sinceTick: frontier.idles ? host.now() - machine.ticked : 0,
    }),
    (saved) => {
      const now = host.now();
      restoreFrontier(frontier, saved.frontier, now);
      machine.highest = saved.highest;
      machine.heard = now - frontier.lag - saved.silentFor;
      machine.ticked = now - saved.sinceTick;
    },
  );
}

function intervalJoinCodec(join: IntervalJoin): Codec {
  return codec(
    join.name,
    () => {
      const { watermark, sequence, byExpiry } = join;
      const all = <T>(pick: (candidate: Candidate) => T) => column(byExpiry.items.map(pick));
      return {
        watermark,
        sequence,
        keys: keyColumn(byExpiry.items.map(({ key }) => key)),
        sides: all(({ sided }): Sided['side'] => sided.side),
        values: all(({ sided }) => sided.value),
        timestamps: all(({ window }) => window.end),
        orders: all(({ order }) => order),
        matched: all(({ matched }) => +matched),
      };
    },
    ({ watermark, sequence, keys, sides, values, timestamps, orders, matched }) => {
      join.watermark = watermark;
      join.sequence = sequence;
      keys.forEach((key, i) =>
        join.keep(
          new Candidate(
            keyId(key),
            key,
            { side: sides[i], value: values[i] },
            timestamps[i],
            orders[i],
            !!matched[i],
          ),
        ),
      );
    },
  );
}
