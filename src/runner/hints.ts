import { show } from '../model/checks';
import { DAY, HOUR } from '../model/duration';
import type { HeldBackBy, SourceStatus, StageStatus } from './status';

type Stage = StageStatus & { neverFires?: boolean };

/** What the hints are read from. */
export interface Symptoms {
  now: number;
  sources: Record<string, Pick<SourceStatus, 'watermark' | 'silentFor' | 'ended'>>;
  heldBackBy: HeldBackBy | undefined;
  /** How far the watermark would move without that partition, in milliseconds; `Infinity` if it has sent nothing. */
  partitionBehindBy?: number;
  stages: readonly Stage[];
  /** Sources that go through one `eventTime` with no `partitionOf`. */
  sharingEventTime?: readonly string[];
  /** What the job has been waiting for, such as "the sink", and for how many milliseconds. */
  waits?: readonly { what: string; for: number }[];
}

/** Shorter waits are part of healthy work. In milliseconds. */
const LONG_WAIT = 5000;

/** With fewer, a share says nothing. */
const ENOUGH_ELEMENTS = 10;

/** Says in words what looks wrong with a job, and what to do about it. */
export function hintsFor(symptoms: Symptoms): string[] {
  return [
    ...wrongTimes(symptoms),
    ...heldWatermark(symptoms),
    ...symptoms.stages.flatMap((stage) => [...lostElements(stage, symptoms)]),
    ...longWaits(symptoms),
  ];
}

function* wrongTimes({ sources, now }: Symptoms): Iterable<string> {
  for (const [name, { watermark }] of Object.entries(sources)) {
    if (watermark === undefined || watermark <= now + DAY) continue;
    yield (
      `The watermark of ${name} is at ${dateOf(watermark)}, in the future, so elements with right timestamps ` +
      'are late. Give eventTime maxAhead to refuse wrong timestamps.'
    );
  }
}

function* heldWatermark({ sources, heldBackBy, partitionBehindBy = 0, stages }: Symptoms): Iterable<string> {
  if (!heldBackBy) return;
  const { source, partition } = heldBackBy;
  const silentFor = sources[source]?.silentFor ?? 0;
  // Windows and joins are the stages that count late elements.
  const waiting = stages.some(({ elements, late }) => elements && late !== undefined);
  if (partitionBehindBy > HOUR) {
    const fault =
      partitionBehindBy === Infinity ? 'has sent nothing' : `is ${spanOf(partitionBehindBy)} behind`;
    yield (
      `The partition ${show(partition)} of ${source} ${fault}, and holds the watermark back. ` +
      'If it may be silent, give eventTime idleAfter.'
    );
  } else if (silentFor >= LONG_WAIT && (waiting || Object.keys(sources).length > 1)) {
    yield (
      `${source} has been silent for ${spanOf(silentFor)}, and holds the watermark back. ` +
      'To let windows close in a silence, set idleAfter.'
    );
  }
}

function* lostElements(stage: Stage, { sharingEventTime = [] }: Symptoms): Iterable<string> {
  const { description, elements = 0, results, late = 0, droppedUnshown } = stage;
  if (elements >= ENOUGH_ELEMENTS && late > elements / 10) {
    const cure = sharingEventTime.length
      ? `${sharingEventTime.join(' and ')} share one eventTime, so the fastest sets the watermark. ` +
        'Use eventTime on each, and then mergeTimed.'
      : "Raise eventTime's outOfOrder, or look for a timestamp that is far ahead of the rest.";
    yield `${late} of ${elements} elements were late for ${description}. ${cure}`;
  }
  if (droppedUnshown) {
    yield (
      `${description} has dropped ${droppedUnshown} elements that no result showed. A trigger replaces ` +
      "the firing at the window's end: to keep that, use afterWatermark({ early: trigger })."
    );
  }
  if (elements >= ENOUGH_ELEMENTS && results === 0 && stage.neverFires) {
    yield `${description} has ${elements} elements and no result. A global window fires only by withTrigger.`;
  }
}

function* longWaits({ waits = [] }: Symptoms): Iterable<string> {
  for (const wait of waits) {
    if (wait.for >= LONG_WAIT) yield `The job has been waiting for ${wait.what} for ${spanOf(wait.for)}.`;
  }
}

function dateOf(time: number): string {
  return new Date(time).toJSON() ?? `${time} ms`;
}

function spanOf(millis: number): string {
  if (millis >= 2 * DAY) return `${Math.round(millis / DAY)} days`;
  if (millis >= 2 * HOUR) return `${Math.round(millis / HOUR)} hours`;
  return millis >= 120_000
    ? `${Math.round(millis / 60_000)} minutes`
    : `${Math.round(millis / 1000)} seconds`;
}
