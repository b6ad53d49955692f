import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const paths = [
  'README.md',
  ...readdirSync('docs').flatMap((name) => (name.endsWith('.md') ? join('docs', name) : [])),
];

export const pages = paths.map((path) => ({ path, text: readFileSync(path, 'utf8') }));

const BLOCK =
  /(?:\]\((?<file>[^)]+\.[jt]s)\):\n\n)?^```(?<language>ts|js)\n(?<code>[^]*?)^```\n(?:\n!\[.*\]\((?<diagram>.+)\))?/gm;

/** Each code block, with the example `file` that a link before it names, and the `diagram` that follows it. */
export const blocks = pages.flatMap(({ path, text }) =>
  [...text.matchAll(BLOCK)].map(({ groups: { file, language, code, diagram }, index }) => ({
    place: `${path}:${text.slice(0, index).split('\n').length}`,
    file: file && join(path, '..', file),
    diagram: diagram && join(path, '..', diagram),
    language,
    code,
  })),
);
