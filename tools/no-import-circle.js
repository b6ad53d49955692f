// An ESLint rule. The usual plugins pass over `import type`, and a circle of types ties files together just as much.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

const known = new Map();

function toFile(from, specifier) {
  const path = resolve(dirname(from), specifier);
  return specifier.startsWith('.') ? [`${path}.ts`, `${path}/index.ts`].find(existsSync) : undefined;
}

function importsOf(file) {
  if (!known.has(file)) {
    const { importedFiles } = ts.preProcessFile(readFileSync(file, 'utf8'));
    known.set(file, importedFiles.map(({ fileName }) => toFile(file, fileName)).filter(Boolean));
  }
  return known.get(file);
}

/** The shortest way from one file to another, if there is one. */
function wayBetween(start, goal) {
  const ways = new Map([[start, [start]]]);
  for (const [file, way] of ways) {
    if (file === goal) return way;
    for (const next of importsOf(file)) if (!ways.has(next)) ways.set(next, [...way, next]);
  }
}

export const noImportCircle = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    function check(node) {
      const imported = node.source && toFile(context.filename, node.source.value);
      const way = imported && wayBetween(imported, context.filename);
      const names = way?.map((file) => relative(context.cwd, file));
      if (names) context.report({ node, message: `A circle of imports: ${names.join(' → ')}` });
    }
    return { ImportDeclaration: check, ExportNamedDeclaration: check, ExportAllDeclaration: check };
  },
};
