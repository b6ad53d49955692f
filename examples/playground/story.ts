// What each step did, in words. Every sentence comes from something that the run emitted or was seen to do.
import type { TimeWindow } from 'rxjs-windowing';
import type { Drawn, Result } from '../../marbles/chain';
import type { Command } from '../../marbles/script';
import { eventsIn, type ScriptEvent } from './events';
import type { Happenings } from './run';
import { Unshown } from './unshown';
import type { Note } from './watch';
import { events, TIMINGS, type Wording } from './wording';

const MAX_SENTENCES = 3;
const MAX_NAMES = 5;

type Firing = Note & { kind: 'firing' };

/** Set where one event can be in several windows. */
export interface Sharing {
  /** How far behind the watermark an event can be, and still be inherited by a window that opens later. */
  readonly inheritsFor: number;
}

/** What the teller must know of the operators. */
interface Subject {
  /** What to say of an event that led to nothing. A window stage has none, as it tells more. */
  readonly quiet?: string;
  readonly sharing?: Sharing;
  readonly isChain: boolean;
}

export function storiesOf(
  commands: Command[],
  happenings: Happenings[],
  wording: Wording,
  { quiet, sharing, isChain }: Subject,
): string[] {
  const teller = new Teller(wording, quiet, sharing, isChain);
  return commands.map((command, step) => teller.tell(command, happenings[step]));
}

function listOf(items: string[]): string {
  const shown = items.length > MAX_NAMES ? [...items.slice(0, 3), `${items.length - 3} more`] : items;
  return shown.length > 1 ? `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}` : shown[0];
}

function atMostAFew(sentences: string[], more: (count: number) => string): string[] {
  if (sentences.length <= MAX_SENTENCES + 1) return sentences;
  return [...sentences.slice(0, MAX_SENTENCES), more(sentences.length - MAX_SENTENCES)];
}

const all = <Kind extends Happenings[number]['kind']>(happenings: Happenings, kind: Kind) =>
  happenings.filter((happening): happening is Happenings[number] & { kind: Kind } => happening.kind === kind);

const ofKey = (key: unknown) => (key === undefined ? '' : ` of ${key}`);

/** Is given the steps in order. */
class Teller {
  private watermark = -Infinity;
  private readonly unshown = new Unshown();
  private readonly arrived: ScriptEvent[] = [];

  constructor(
    private readonly wording: Wording,
    private readonly quiet: string | undefined,
    private readonly sharing: Sharing | undefined,
    private readonly isChain: boolean,
  ) {}

  tell(command: Command, happenings: Happenings): string {
    const { byEvent, byTime, losses } = this.outcomes(command, happenings);
    const moreResults = (count: number) => `${count} more results come out.`;
    const reached = all(happenings, 'watermark').at(-1)?.timestamp;
    const sentences = [
      this.opening(command, reached !== undefined),
      ...(command.kind === 'element' ? this.fate(command, happenings, byEvent.length > 0) : []),
      ...atMostAFew(byEvent, moreResults),
      ...(reached === undefined ? [] : [`The watermark moves to ${this.wording.time(reached)}.`]),
      ...atMostAFew(byTime, moreResults),
      ...atMostAFew(losses, (count) => `${count} more windows close in that way.`),
    ];
    if (sentences.length === 1 && command.kind !== 'element') sentences.push('Nothing comes out.');
    this.watermark = reached ?? this.watermark;
    if (command.kind === 'element') this.arrived.push(command.value as ScriptEvent);
    return sentences.join(' ');
  }

  private opening(command: Command, watermarkMoves: boolean): string {
    const time = (time: number) => this.wording.time(time);
    switch (command.kind) {
      case 'element': {
        const passed = command.timestamp! <= this.watermark;
        const place = passed ? `, which the watermark (${time(this.watermark)}) has passed` : '';
        return `${command.name}${ofKey(command.key)} arrives, from time ${time(command.timestamp!)}${place}.`;
      }
      case 'watermark':
        return `The source sends a watermark${watermarkMoves ? '' : ', which is not ahead of the last one'}.`;
      case 'clock':
        return `The clock moves on by ${time(command.by)}.`;
      case 'flush':
        return this.quiet
          ? 'A flush passes through.'
          : 'A flush asks for the events that no result has shown yet.';
      case 'error':
        return 'The source fails.';
      case 'complete':
        return `The stream ends${this.quiet ? '' : ', which closes every open window'}.`;
    }
  }

  /** Where the event that has just arrived went. */
  private fate(command: Command & { kind: 'element' }, happenings: Happenings, cameOut: boolean): string[] {
    if (all(happenings, 'late').length) {
      const inheritsFor = this.sharing?.inheritsFor;
      if (inheritsFor && command.timestamp! + inheritsFor - 1 > this.watermark) {
        return [
          'No open window covers it, so it is set aside as a late event. One that opens later may still inherit it.',
        ];
      }
      return [`It is too late${this.quiet ? '' : ' for any window'}, so it is set aside as a late event.`];
    }
    if (this.quiet) return cameOut ? [] : [this.quiet];
    const joined = all(happenings, 'joined').map(({ window }) => this.window(window));
    if (!joined.length)
      return [`No open window covers time ${this.wording.time(command.timestamp!)}, so it is dropped.`];
    const merged = all(happenings, 'merged').flatMap(({ windows }) => windows.map((old) => this.window(old)));
    if (merged.length > 1) return [`It merges ${listOf(merged)} into ${joined[0]}.`];
    if (merged.length && merged[0] !== joined[0])
      return [`It joins ${merged[0]}, which grows to ${joined[0]}.`];
    const [heir] = all(happenings, 'inherited');
    if (!heir) return [`It joins ${listOf(joined)}.`];
    const others = joined.filter((name) => name !== this.window(heir.window));
    return [
      `It opens ${this.window(heir.window)}, which inherits ${this.events(this.inherited(command, heir.window))}.`,
      ...(others.length ? [`It also joins ${listOf(others)}.`] : []),
    ];
  }

  /** The earlier events that a window starts with, when the step's event opens it. */
  private inherited(command: Command, { start, end }: TimeWindow): ScriptEvent[] {
    const { key } = command as { key?: string };
    return this.arrived.filter((event) => event.key === key && start <= event.at && event.at < end);
  }

  /** A sentence for each output and each loss. Outputs are parted by whether the step's own event caused them. */
  private outcomes(command: Command, happenings: Happenings) {
    const [byEvent, byTime, losses]: string[][] = [[], [], []];
    let firing: Firing | undefined;
    let evicted: ScriptEvent[] = [];
    for (const happening of happenings) {
      if (happening.kind === 'joined')
        this.unshown.join(happening.event, happening.window, all(happenings, 'merged'));
      else if (happening.kind === 'inherited')
        this.unshown.inherit(this.inherited(command, happening.window), happening.window);
      else if (happening.kind === 'firing') firing = happening;
      else if (happening.kind === 'evicted') evicted = happening.events;
      else if (happening.kind === 'closed' && happening.unshown) losses.push(this.loss(happening));
      else if (happening.kind === 'result' && this.isChain && !happening.isPassedOn)
        (byEvent.length ? byEvent : byTime).push(this.sum(happening));
      else if (happening.kind === 'result') {
        this.unshown.show(happening.key, happening.window);
        // At the end of the stream every window goes, so that it is emptied is no news.
        const empties = !!firing?.empties && command.kind !== 'complete';
        (firing?.cause === 'event' ? byEvent : byTime).push(this.result(happening, evicted, empties));
        [firing, evicted] = [undefined, []];
      } else if (happening.kind === 'element') {
        const own =
          command.kind === 'element' && eventsIn(happening.value).includes(command.value as ScriptEvent);
        (own ? byEvent : byTime).push(`Out comes ${this.wording.effect(happening)}.`);
      }
    }
    return { byEvent, byTime, losses };
  }

  private result(result: Drawn & Result, evicted: ScriptEvent[], empties: boolean): string {
    const { key, window, timing, firing, replaces } = result;
    const name = this.window(window) + ofKey(key);
    const verb = firing ? 'fires again' : 'fires';
    const firingText = evicted.length
      ? `The evictor removes ${this.events(evicted)} from ${name}, which then ${verb}`
      : `${name[0].toUpperCase()}${name.slice(1)} ${verb}`;
    const parts = [
      firingText,
      window.end !== Infinity && TIMINGS[timing],
      replaces.length && `and replaces ${listOf(replaces.map((old) => this.window(old)))}`,
      empties && 'and is emptied',
    ];
    return `${parts.filter(Boolean).join(', ')}.${result.isPassedOn ? ` ${this.handOver(result)}` : ''}`;
  }

  private handOver({ value, supersedes }: Drawn & Result): string {
    return supersedes
      ? `In the second stage this correction, ${value}, replaces the earlier result, ${supersedes.value}, and is not added to it.`
      : `Its count, ${value}, goes to the second stage.`;
  }

  private sum({ key, window, value, timing, supersedes }: Drawn & Result): string {
    const name = this.window(window) + ofKey(key);
    const replaced = supersedes ? `, which replaces the earlier ${supersedes.value}` : '';
    return `The second stage's ${name} fires${supersedes ? ' again' : ''}, ${TIMINGS[timing]}, with the sum ${value}${replaced}.`;
  }

  private loss({ window, unshown }: Note & { kind: 'closed' }): string {
    const lost = this.unshown.close(window, unshown);
    const name = this.window(window) + ofKey(lost?.[0].key);
    const what = lost ? this.events(lost) : events(unshown);
    return this.sharing
      ? `${name} closes before its trigger fires, without a result for ${what}, which other windows may show.`
      : `${name} closes before its trigger fires, and drops ${what} without a result.`;
  }

  private window(window: TimeWindow): string {
    return window.end === Infinity ? 'the count window' : this.wording.window(window);
  }

  private events(list: ScriptEvent[]): string {
    return listOf(list.map((event) => this.wording.event(event)));
  }
}
