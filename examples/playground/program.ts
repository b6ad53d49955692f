import * as rxjs from 'rxjs';
import * as windowing from 'rxjs-windowing';
import type { Command } from '../../marbles/script';
import { indent, literal, type Expression } from './expression';

/** A module that does what the playground shows. */
export function programOf(commands: Command[], operators: Expression[]): string {
  const body = [
    `const events$ = ${sourceOf(commands)};`,
    '',
    'events$',
    '  .pipe(',
    ...[...operators.map(({ code }) => code), 'values()'].map((code) => indent(`${code},`, 4)),
    '  )',
    '  .subscribe((result) => console.log(result));',
  ].join('\n');

  const words = new Set(body.replace(/"(?:[^"\\]|\\.)*"|'.*?'|\.\w+/g, '').match(/\w+/g));
  const importOf = (module: object, name: string) =>
    `import { ${Object.keys(module)
      .filter((exported) => words.has(exported))
      .sort()
      .join(', ')} } from '${name}';`;
  return `${importOf(rxjs, 'rxjs')}\n${importOf(windowing, 'rxjs-windowing')}\n\n${body}\n`;
}

function sourceOf(commands: Command[]): string {
  const parts: (string | string[])[] = [];
  for (const command of commands) {
    const last = parts.at(-1);
    if (command.kind === 'clock') parts.push(`timer(${command.by}).pipe(ignoreElements())`);
    else if (command.kind === 'error') parts.push("throwError(() => 'error')");
    else if (command.kind === 'complete') continue;
    else if (Array.isArray(last)) last.push(inputOf(command));
    else parts.push([inputOf(command)]);
  }
  if (!['complete', 'error'].includes(commands.at(-1)?.kind ?? '')) parts.push('NEVER');
  const list = (name: string, items: string[]) => `${name}(\n${indent(items.join(',\n'))},\n)`;
  const sources = parts.map((part) => (Array.isArray(part) ? list('of', part) : part));
  return sources.length > 1 ? list('concat', sources) : (sources[0] ?? 'EMPTY');
}

function inputOf(command: Command & { kind: 'element' | 'watermark' | 'flush' }): string {
  if (command.kind === 'watermark') return `watermark(${command.timestamp})`;
  if (command.kind === 'flush') return command.keep ? 'flush({ keep: true })' : 'flush()';
  const key = command.key === undefined ? '' : `key: ${literal(command.key).code}, `;
  return `{ ${key}name: ${literal(command.name).code}, at: ${command.timestamp} }`;
}
