import type { Effect } from 'rxjs-windowing/marbles';
import { Notation, UNITS } from '../../marbles/notation';
import type { Command } from '../../marbles/script';
import type { ScriptEvent } from './events';

export const TIMINGS = { early: 'early', onTime: 'on time', late: 'late' };

export const events = (count: number) => `${count} ${count === 1 ? 'event' : 'events'}`;

/** The story, the diagram and the table all write through this, in plainer words than a test's transcript. */
export class Wording extends Notation {
  /** No larger unit is used than the script's largest, so that times read as they were typed. */
  private readonly scale: (typeof UNITS)[number][];

  constructor(
    commands: Command[],
    private readonly describe?: (value: never, wording: Wording) => string,
  ) {
    super(commands.map(({ token }) => token).join(' '), undefined);
    const typed = new Set(commands.map(({ token }) => /(?:@|^W|^\+)-?[\d.]+([dhms])$/.exec(token)?.[1]));
    const largest = UNITS.findIndex(([unit]) => typed.has(unit));
    this.scale = largest < 0 ? [] : UNITS.slice(largest);
  }

  override time(time: number): string {
    if (!Number.isFinite(time)) return 'the end of time';
    if (!this.scale.length || !time) return `${time}`;
    if (Number.isSafeInteger(time) && (time + 1) % 1000 === 0) return `1 ms before ${this.time(time + 1)}`;
    const parts: string[] = [];
    let rest = Math.abs(time);
    for (const [unit, size] of [...this.scale, ['ms', 1] as const]) {
      if (rest >= size) parts.push(`${Math.floor(rest / size)}${unit}`);
      rest %= size;
    }
    return (time < 0 ? '-' : '') + parts.join(' ');
  }

  event({ name, at }: ScriptEvent): string {
    return `${name}@${this.time(at)}`;
  }

  /** An event by its name, with its key unless that is the result's own. */
  override value(value: unknown, key?: unknown): string {
    if (Array.isArray(value)) return `[${value.map((item) => this.value(item, key))}]`;
    if (typeof value !== 'object' || !value) return String(value);
    const event = value as ScriptEvent;
    return event.key === key ? event.name : `${event.key}:${event.name}`;
  }

  /** The output of an operator other than a window stage, without its key. */
  output(value: unknown): string {
    return this.describe!(value as never, this);
  }

  override resultHead({ key, window, value }: Effect & { kind: 'result' }): string {
    const contents = typeof value === 'number' ? `: ${events(value)},` : `=${this.value(value, key)}`;
    return `${key === undefined ? '' : `${key} `}${this.window(window)}${contents}`;
  }

  override effect(effect: Effect): string {
    if (effect.kind === 'watermark') return `watermark ${this.time(effect.timestamp)}`;
    if (effect.kind !== 'element') return super.effect(effect);
    const { key } = effect.value as { key?: string };
    return (key === undefined ? '' : `${key}: `) + this.output(effect.value);
  }
}
