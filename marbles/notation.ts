import { tagOf } from '../src/model/keys';
import type { TimeWindow } from '../src/model/window';
import { deepEqual } from './equal';
import type { ValueTable } from './script';
import { effectOf, hasFields, type Effect } from './transcript';

export const UNITS = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['m', 60_000],
  ['s', 1000],
] as const;
const WORD =
  /^(?!(?:true|false|null|undefined|NaN|Infinity|early|late|replaces)$|W-?\d)\p{L}[\p{L}\p{N}_.-]*$/u;
const MAX_DEPTH = 12;

/** Writes values and effects as scripts do. Values that differ are written differently, so texts can be compared. */
export class Notation {
  /** Times are written with units if the script has any. */
  readonly units: boolean;

  constructor(
    script: string,
    readonly values: ValueTable | undefined,
  ) {
    this.units = /(^|\s|[@[,])[W+]?-?[\d.]+(ms|[smhd])\b/.test(script);
  }

  time(time: number): string {
    // As watermarks and results are stamped.
    const beforeSecond = Number.isSafeInteger(time) && Math.abs(time) > 1000 && (time + 1) % 1000 === 0;
    if (this.units && beforeSecond) return `${this.time(time + 1)}-1`;
    const unit =
      this.units && time && UNITS.find(([, size]) => Math.abs(time) >= size && (time * 100) % size === 0);
    return unit ? time / unit[1] + unit[0] : `${time}`;
  }

  window({ start, end }: TimeWindow): string {
    return start === -Infinity && end === Infinity ? 'global' : `[${this.time(start)},${this.time(end)})`;
  }

  /** Within a result for `key`, that key is left off its elements. */
  value(value: unknown, key?: unknown, depth = 0): string {
    const name = Object.entries(this.values ?? {}).find(([, known]) => deepEqual(known, value))?.[0];
    if (name !== undefined) return name;
    if (typeof value === 'string') {
      const bare = WORD.test(value) && !Object.hasOwn(this.values ?? {}, value);
      return bare ? value : JSON.stringify(value);
    }
    if (typeof value === 'bigint') return `${value}n`;
    if (typeof value === 'function') return `function(${value.name})`;
    if (typeof value !== 'object' || !value) return String(value);
    if (depth > MAX_DEPTH) return '…';

    const inner = (part: unknown) => this.value(part, key, depth + 1);
    const tag = tagOf(value);
    const effect = effectOf(value);
    if (effect.kind === 'result') return `(${this.effect(effect)})`;
    if (Array.isArray(value)) return `[${value.map(inner)}]`;
    if (tag === 'Date') return `Date(${+value})`;
    if (Symbol.iterator in value) return `${tag}[${[...(value as Iterable<unknown>)].map(inner)}]`;
    if (hasFields(value, 'key,value')) {
      const keyed = value as { key: unknown; value: unknown };
      return (keyed.key === key ? '' : `${this.key(keyed.key)}:`) + inner(keyed.value);
    }
    if (tag !== 'Object') return `${tag}(${JSON.stringify(String(value))})`;
    return `{${Object.entries(value).map(([field, part]) => `${field}:${inner(part)}`)}}`;
  }

  effect(effect: Effect): string {
    switch (effect.kind) {
      case 'result':
        return [this.resultHead(effect), ...this.resultNotes(effect)].join(' ');
      case 'late':
        return `late(${this.value(effect.value)}@${this.time(effect.timestamp)})`;
      case 'element':
        return `${this.value(effect.value)}@${this.time(effect.timestamp)}`;
      case 'value':
        return this.value(effect.value);
      case 'watermark':
        return `W${this.time(effect.timestamp)}`;
      case 'flush':
        return effect.keep ? '!keep' : '!';
      case 'error':
        return `# ${effect.error instanceof Error ? effect.error.message : this.value(effect.error)}`;
      case 'complete':
        return '|';
    }
  }

  resultHead({ key, window, value }: Effect & { kind: 'result' }): string {
    return `${key === undefined ? '' : `${this.key(key)}:`}${this.window(window)}=${this.value(value, key)}`;
  }

  private resultNotes({ timing, firing, replaces }: Effect & { kind: 'result' }): string[] {
    return [
      ...(timing === 'onTime' ? [] : [timing]),
      ...(firing ? [`#${firing}`] : []),
      ...(replaces.length ? ['replaces', ...replaces.map((window) => this.window(window))] : []),
    ];
  }

  private key(key: unknown): string {
    return typeof key === 'string' && WORD.test(key) ? key : this.value(key);
  }
}
