import type { Observable } from 'rxjs';
import { show } from '../../src/model/checks';
import type { DeadLetters, SavedDeadLetters } from '../../src/runner/dead-letters';
import { errorIn } from '../../src/runner/errors';
import type { Input, SavedInput } from '../../src/runner/input';
import { marksFor, possibleRenaming, type SinkMarks } from '../../src/runner/sink-marks';
import type { JobStatus, SaveStatus } from '../../src/runner/status';
import { unusable } from '../../src/state/format/checkpoint-error';
import type { Difference } from '../../src/state/matching';
import type { SavedCheckpoint } from '../../src/state/format/saved';
import { Section, type SectionSettings } from '../checkpoint/section';
import type { SectionHost } from '../checkpoint/section-contents';
import type { SectionInput } from '../checkpoint/section-input';
import { TimedRoute } from '../checkpoint/timed-route';
import { diagnose } from './diagnosis';
import type { Entrance } from './lanes';
import { mergeOutputs, singleOutput, type Outputs } from './outputs';
import { Runner, type RunnerSettings } from './runner';
import { screenSection } from './screening/screen-section';

export interface CheckpointedRunSettings
  extends RunnerSettings, Pick<SectionSettings, 'store' | 'every' | 'onMismatch' | 'onRestore'> {
  readonly pipeline: (sources: Record<string, Observable<unknown>>) => Outputs;
  /** Hears the sources' positions in each save that is durable. */
  onSaved?(positions: Record<string, unknown>): void;
  /** Takes the elements that the pipeline refuses. */
  readonly deadLetters?: DeadLetters;
  /** For sources that keep their positions elsewhere, and so may be renamed. */
  readonly keepsOwnPositions?: boolean;
}

/** What a run adds to its section's checkpoint. */
interface SavedRun {
  readonly sources: Map<string, SavedInput>;
  readonly sinks: SinkMarks | undefined;
  /** Whether this was the last save of its run. */
  readonly wasStopped: boolean;
  readonly deadLetters?: SavedDeadLetters;
}

/** Puts a runner's sources and sinks into the checkpoint of its pipeline. A job is one, and so is a Kafka partition. */
export class CheckpointedRun implements SectionHost {
  readonly runner: Runner;
  /** Resolves once the checkpoint has been restored, and the sources and sinks are open. */
  readonly opened: Promise<void>;
  readonly section: Section<unknown>;
  private readonly entries: SectionInput[];
  private onOpened!: () => void;
  /** Those of the last snapshot. */
  private marks: SinkMarks = {};
  private positions: Record<string, unknown> = {};
  private afterSave: (() => void) | undefined = undefined;
  private savingSince: number | undefined = undefined;
  private lastSave: SaveStatus | undefined = undefined;

  constructor(private readonly settings: CheckpointedRunSettings) {
    const runner = new Runner(settings);
    const section = new Section({ ...settings, host: this }, runner.scope, runner.output);
    this.runner = runner;
    this.section = section;
    this.opened = new Promise((resolve) => (this.onOpened = resolve));
    this.entries = runner.inputs.map(({ name }) => section.addInput(name));
    runner.attach({
      close: () => section.abandon(),
      stop: () => section.pause(),
      noteChange: () => section.noteChange(),
      requestSave: () => this.savingSince === undefined && section.requestSave(),
    });
  }

  start(): void {
    const sources = Object.fromEntries(this.entries.map(({ name, inlet }) => [name, inlet.observable]));
    const { section, runner } = this;
    const { pipeline, outputs } = this.settings;
    const isBeingEmptied = () => section.gate.task.isHeld && runner.lifecycle.phase !== 'starting';
    section.start(() =>
      outputs ? mergeOutputs(pipeline(sources), outputs, isBeingEmptied) : singleOutput(pipeline(sources)),
    );
  }

  status(): JobStatus {
    const { runner, savingSince, lastSave } = this;
    const now = this.settings.scheduler.now();
    const { members } = this.section;
    const isOver = runner.lifecycle.phase === 'closed';
    const waits = [
      ...runner.sinks.waits(now),
      { what: 'a save', for: now - (savingSince ?? now) },
      {
        what: 'the calls of mapValuesAsync',
        for: members.areWorking ? now - (runner.pausedSince ?? now) : 0,
      },
    ];
    const diagnosis = diagnose(runner.lanes, members.all, { now, waits: isOver ? [] : waits });
    const { deadLetters } = this.settings;
    return {
      state: this.state(),
      ...diagnosis,
      lastSave,
      ...(deadLetters && { deadLetters: deadLetters.count }),
    };
  }

  differenceFrom(saved: SavedCheckpoint): Difference | undefined {
    const run = savedRunIn(saved);
    const renaming = possibleRenaming(this.sinkNames, run.sinks ?? {});
    if (renaming && this.settings.onMismatch !== 'discard') throw sinkWasRenamed(renaming);
    return renaming ?? this.differenceInSources(run);
  }

  async resume(saved: SavedCheckpoint | undefined, discarded: boolean): Promise<void> {
    const { runner } = this;
    const { sources, sinks = {}, wasStopped, deadLetters } = savedRunIn(saved);
    if (deadLetters && !discarded) this.settings.deadLetters?.restore(deadLetters);
    const marks = marksFor(this.sinkNames, sinks);
    for (const input of discarded ? [] : runner.inputs) {
      if (sources.has(input.name)) input.restore(sources.get(input.name)!);
    }
    for (const input of runner.inputs) if (input.isFinal) await checkStillEnded(input);
    await runner.sinks.commit(marks);
    if (saved?.finished && !discarded) runner.close();
    if (!runner.isOpen) return;
    await runner.open(marks, { discarded, wasStopped, store: this.settings.store });

    // A later run must know what to undo, so a mark that has changed is saved before anything is written after it.
    const isUnsaved = ([name, mark]: [string, unknown]) =>
      mark !== undefined && (discarded || wasStopped || JSON.stringify(mark) !== JSON.stringify(marks[name]));
    if (this.settings.store && Object.entries(runner.sinks.marks()).some(isUnsaved)) {
      this.afterSave = runner.backpressure.pauseInput();
      this.section.requestSave();
    }
    this.onOpened();
  }

  onWired(): void {
    const { runner, settings } = this;
    if (settings.deadLetters) screenSection(this.section, runner, settings.deadLetters);
    runner.connect(
      this.entries.map((entry, index) => ({
        entrance: this.entranceTo(entry, runner.inputs[index]),
        route: new TimedRoute(entry.route),
      })),
    );
  }

  save(isLast: boolean): ReturnType<SectionHost['save']> {
    const { inputs, sinks } = this.runner;
    this.savingSince = this.settings.scheduler.now();
    this.marks = sinks.marks();
    this.positions = Object.fromEntries(inputs.map(({ name, summary }) => [name, summary]));
    const sources = new Map(inputs.map((input) => [input.name, input.save()]));
    const deadLetters = this.settings.deadLetters?.save();
    return {
      positions: this.positions,
      extra: {
        sources,
        sinks: this.marks,
        wasStopped: isLast,
        ...(deadLetters && { deadLetters }),
      } satisfies SavedRun,
    };
  }

  async commit(writeCheckpoint: () => unknown): Promise<void> {
    const { runner, marks, positions } = this;
    const failureBefore = runner.failure;
    runner.loopTurns.isSaving = true;
    await runner.sinks.prepare(marks);
    // A sink that was full may have room again.
    runner.wake();
    if (runner.failure !== failureBefore) throw runner.failure!.error;
    await writeCheckpoint();
    await runner.sinks.commit(marks);
    runner.loopTurns.isSaving = false;

    const at = this.settings.scheduler.now();
    if (this.settings.store) this.lastSave = { at, took: at - this.savingSince! };
    this.savingSince = undefined;
    this.afterSave?.();
    this.afterSave = undefined;
    this.settings.onSaved?.(positions);
    runner.wake();
  }

  private get sinkNames(): string[] {
    return [...this.runner.sinks.byName.keys()];
  }

  /** A source under a new name would be read from its start, and be counted twice. */
  private differenceInSources({ sources }: SavedRun): Difference | undefined {
    const before = [...sources.keys()];
    const now = this.runner.inputs.map(({ name }) => name);
    const areSame = before.length === now.length && now.every((name) => before.includes(name));
    if (areSame || this.settings.keepsOwnPositions) return undefined;
    const tell = (names: string[]) =>
      names.length ? `the sources ${names.map(show).join(', ')}` : 'no sources';
    return { what: "a source's name", saved: tell(before), own: tell(now) };
  }

  private entranceTo(entry: SectionInput, input: Input): Entrance {
    const { runner } = this;
    return {
      get isHeard() {
        return entry.inlet.isHeard;
      },
      next: (value) => entry.next(value),
      complete: () => entry.complete(input.isFinal),
      // The state is whole, so the run saves as at a stop, and fails after that.
      error(error) {
        runner.failure ??= { error: errorIn(`source ${input.name}`, error) };
        runner.stop();
      },
    };
  }

  private state(): JobStatus['state'] {
    const { lifecycle, failure } = this.runner;
    if (lifecycle.phase === 'closing') return 'stopping';
    if (lifecycle.phase !== 'closed') return lifecycle.phase;
    if (failure) return 'failed';
    return this.section.inputs.isFinished ? 'finished' : 'stopped';
  }
}

/** A checkpoint that no job has saved has no sources. */
function savedRunIn(saved: SavedCheckpoint | undefined): SavedRun {
  return {
    sources: new Map(),
    sinks: undefined,
    wasStopped: false,
    ...(saved?.extra as Partial<SavedRun> | undefined),
  };
}

function sinkWasRenamed({ saved, own }: Difference): Error {
  return unusable(
    'mismatch',
    `knows how much the sink ${saved} has written, but this job has no such sink, and a new one: ${own}`,
    'to rename the only sink, deploy that first and add the others afterwards. ' +
      'To replace a sink, take it out in one deploy and add the new one in the next',
  );
}

/** The windows that a source's end has closed cannot take more, so it must have no more. */
async function checkStillEnded(input: Input): Promise<void> {
  input.open(false);
  const isAtEnd = await input
    .isAtEnd()
    .catch((error) => Promise.reject(errorIn(`source ${input.name}`, error)));
  if (isAtEnd) return;
  throw new Error(
    `The source ${input.name} has grown since the job read it to its end, and fired its last windows. ` +
      "For a source that grows, clear the store and set onEnd: 'pause'",
  );
}
