import { map, type Observable } from 'rxjs';
import { isStamped, mapValues, type Timed } from 'rxjs-windowing';
import { play, type Transcript } from 'rxjs-windowing/marbles';
import { parseScript, type Command } from '../../marbles/script';
import { programOf } from './program';
import { operatorsOf } from './pipeline';
import { blaming, Problem, type Setup } from './setup';

const MAX_STEPS = 300;
const MAX_OUTPUTS = 1500;

export interface Experiment {
  commands: Command[];
  transcript: Transcript;
  program: string;
}

/** Runs the set-up through the real operators. It throws a `Problem` if it cannot. */
export function conduct(setup: Setup): Experiment {
  const commands = blaming('script', () => parseScript(setup.script));
  if (commands.length > MAX_STEPS)
    throw new Problem('script', `The playground takes up to ${MAX_STEPS} steps`);
  const elements = commands.filter((command) => command.kind === 'element');
  const untimed = elements.find(({ timestamp }) => timestamp === undefined);
  if (untimed)
    throw new Problem(
      'script',
      `"${untimed.token}" at position ${untimed.position + 1} needs a time, as in a@5`,
    );

  const operators = operatorsOf(
    setup,
    elements.some(({ key }) => key !== undefined),
  );
  const [eventTime, ...stage] = operators.map(({ value }) => value);
  // The script's values go through eventTime inside an event, and come out again for the diagram to name.
  const run = (source: Observable<Timed<unknown>>) =>
    stage.reduce(
      (stream, operator) => stream.pipe(operator),
      source.pipe(
        map((input) => (isStamped(input) ? { at: input.timestamp, value: input.value } : input)),
        eventTime,
        mapValues((event: { value: unknown }) => event.value) as typeof eventTime,
      ),
    );
  const transcript = blaming('script', () =>
    play<unknown>(setup.script, run as never, { maxOutputs: MAX_OUTPUTS }),
  );
  return { commands, transcript, program: programOf(commands, operators) };
}
