import { resolve } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';

const SETTINGS = [
  'allowedLateness(5)',
  'withTrigger(w.countTrigger(2))',
  'withEvictor(w.countEvictor(2))',
  'lateSideOutput(() => {})',
  'withMetrics(() => {})',
];

function typeErrorsOf(code) {
  const path = resolve('test/docs/mistakes.ts');
  const options = { strict: true, skipLibCheck: true, module: ts.ModuleKind.NodeNext, types: [] };
  const host = ts.createCompilerHost(options);
  host.readFile = (file) => (resolve(file) === path ? code : ts.sys.readFile(file));
  const program = ts.createProgram([path], options, host);
  const errors = program.getSemanticDiagnostics(program.getSourceFile(path));
  return errors.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n').split('\n'));
}

it('ends the type error of a setting after the function with what to do, as surprises.md says', () => {
  const errors = typeErrorsOf(`
    import { of } from 'rxjs';
    import * as w from 'rxjs-windowing';
    const counts$ = of(1).pipe(w.windowAll(w.tumbling(10)), w.aggregateWindow(w.countOf()));
    ${SETTINGS.map((setting) => `counts$.pipe(w.${setting});`).join('\n')}
  `);
  expect(errors).toHaveLength(SETTINGS.length);
  for (const lines of errors) {
    expect(lines.at(-1)).toContain('Put this setting right after keyedWindow or windowAll');
    expect(lines.length).toBeLessThanOrEqual(6);
  }
});
