import type { Drawn } from '../../marbles/chain';
import type { Layout } from '../../marbles/diagram/layout';
import type { Command } from '../../marbles/script';
import { readScript, type ScriptEvent } from './events';
import { layoutOf } from './layout';
import { inputsOf, pipelineOf } from './pipeline';
import { programOf } from './program';
import { LIMITS, run, TooMuch, type Happenings } from './run';
import { DEFAULTS, Problem, type Field, type Setup } from './setup';
import { storiesOf } from './story';
import { isNote } from './watch';
import { Wording } from './wording';

export interface Step {
  readonly token: string;
  readonly effects: Drawn[];
  readonly story: string;
  /** The step's event, if the operator has dropped it without a word, and what to call it. */
  readonly dropped?: { event: ScriptEvent; as: string };
}

export interface Experiment {
  readonly steps: Step[];
  readonly wording: Wording;
  readonly layout: Layout;
  readonly program: string;
  readonly isChain: boolean;
}

/** Runs the set-up through the real operators. It throws a `Problem` if it cannot. */
export function conduct(setup: Setup): Experiment {
  const commands = readScript(setup.script);
  const { eventTime, job } = pipelineOf(setup);
  let happenings: Happenings[];
  try {
    happenings = watch(commands, setup);
  } catch (error) {
    throw error instanceof TooMuch ? causeOf(error, commands, setup) : error;
  }

  const { isChain = false } = job;
  const wording = new Wording(commands, job.words?.output);
  const stories = storiesOf(commands, happenings, wording, {
    quiet: job.words?.quiet,
    sharing: job.sharing,
    isChain,
  });
  const steps = commands.map((command, step) => ({
    token: command.token,
    effects: happenings[step].filter((happening) => !isNote(happening)),
    story: stories[step],
    dropped: droppedBy(command, happenings[step], job.words?.dropped),
  }));
  const program = programOf(commands, [eventTime, ...job.operators(isKeyed(commands))]);
  return { steps, wording, layout: layoutOf(commands, steps, wording), program, isChain };
}

function droppedBy(command: Command, happenings: Happenings, as: string | undefined): Step['dropped'] {
  if (!as || command.kind !== 'element' || happenings.some(({ kind }) => kind !== 'watermark')) return;
  return { event: command.value as ScriptEvent, as };
}

const isKeyed = (commands: Command[]) =>
  commands.some((command) => command.kind === 'element' && command.key !== undefined);

function watch(commands: Command[], setup: Setup): Happenings[] {
  const { eventTime, job } = pipelineOf(setup);
  return run(commands, (tell) => [eventTime, ...(job.watched ?? job.operators)(isKeyed(commands), tell)]);
}

/** Settings that multiply results: the change that takes each out of play, and what to do about it. */
const SUSPECTS: { field: Field; without: Partial<Setup>; advice: string }[] = [
  { field: 'every', without: { trigger: DEFAULTS.trigger }, advice: 'Make it larger.' },
  { field: 'lateness', without: { lateness: '0' }, advice: 'Make it shorter.' },
  { field: 'slide', without: { window: 'tumbling' }, advice: 'Make it longer.' },
  { field: 'within', without: { within: '1' }, advice: 'Make it shorter.' },
];

/** Takes the suspects out one after another, and blames the one without which the run fits. */
function causeOf({ limit }: TooMuch, commands: Command[], setup: Setup): Problem {
  if (limit === 'listed') {
    const excess = `Result would list over ${LIMITS.listed} events in all, which is more than the playground draws`;
    return new Problem('result', `${excess}. Choose "their count".`);
  }
  const excess =
    limit === 'results'
      ? `gives over ${LIMITS.results} results, which is more than the playground draws`
      : 'asks for more results than the package allows';
  const inputs = inputsOf(setup);
  let trial = { ...setup, result: 'their count' };
  for (const { field, without, advice } of SUSPECTS) {
    const input = inputs.find((input) => input.field === field);
    if (!input) continue;
    trial = { ...trial, ...without };
    if (fits(commands, trial)) return new Problem(field, `${input.label} ${excess}. ${advice}`);
  }
  return new Problem('script', `Script ${excess}. Use fewer events.`);
}

function fits(commands: Command[], setup: Setup): boolean {
  try {
    watch(commands, setup);
    return true;
  } catch (error) {
    if (error instanceof TooMuch) return false;
    throw error;
  }
}
