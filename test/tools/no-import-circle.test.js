import { ESLint } from 'eslint';
import { expect, it } from 'vitest';

it('ESLint finds a circle of type imports, and an import from a later folder', async () => {
  const code = "import type { Pane } from '../window/pane';\nexport type Circle = Pane;\n";
  const [{ messages }] = await new ESLint().lintText(code, { filePath: 'src/model/window.ts' });
  expect(messages.map(({ message }) => message)).toEqual([
    expect.stringContaining('Imports point one way'),
    'A circle of imports: src/window/pane.ts → src/model/window.ts',
  ]);
});
