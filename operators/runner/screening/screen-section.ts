import { show } from '../../../src/model/checks';
import { isStamped, kindOf } from '../../../src/model/notifications';
import type { DeadLetters } from '../../../src/runner/dead-letters';
import type { Driver } from '../../bridge/driver';
import type { Section } from '../../checkpoint/section';
import { stageIdOf } from '../diagnosis';
import type { Runner } from '../runner';
import { Guard } from './guard';
import { Screen } from './screen';

/** Puts a screen into a pipeline that has been subscribed to: at its sources, around its state, and before its sinks. */
export function screenSection(section: Section<unknown>, runner: Runner, letters: DeadLetters): void {
  const screen = new Screen(letters);
  for (const { name, inlet } of section.inputs.all) {
    const stream = `source ${name}`;
    const next = inlet.next.bind(inlet);
    inlet.next = (value) => screen.tryFromSource({ value, stream, origin: runner.origin }, () => next(value));
  }
  [...section.members.all].reverse().forEach((member, place) => {
    const name = member.id === undefined ? stageIdOf(member, place) : `stage ${show(member.id)}`;
    const guard = new Guard(member as Driver, name, screen);
    if (!runner.sinks.byName.has('lateSink')) guard.takeLateElements();
  });
  const { results } = section;
  const put = results.put.bind(results);
  results.put = (output) => {
    const { sink: stop, result } = runner.address(output);
    const deliver = () => put(output);
    if (isStamped(result)) screen.hold({ kind: 'element', stop, value: result.value, deliver });
    else screen.hold({ kind: kindOf(result) ? 'signal' : 'element', stop, value: result, deliver });
  };
}
