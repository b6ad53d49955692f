import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { misquotedParts } from './excerpt.js';
import { blocks, pages } from './manual.js';

const ENTRIES = ['', '/node', '/browser', '/kafka', '/postgres', '/marbles'].map(
  (entry) => `rxjs-windowing${entry}`,
);

const options = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  allowJs: true,
  checkJs: true,
  module: ts.ModuleKind.NodeNext,
  moduleDetection: ts.ModuleDetectionKind.Force,
  target: ts.ScriptTarget.ES2022,
  types: ['node'],
};

/** Compiles modules, given as text, against the built package. */
function compile(modules) {
  const files = new Map(
    modules.map(({ code, language = 'ts', folder = 'test/docs' }, i) => [
      resolve(folder, `${i}.${language}`),
      code,
    ]),
  );
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => files.get(resolve(path)) ?? ts.sys.readFile(path);
  const program = ts.createProgram([...files.keys(), 'test/docs/context.d.ts'], options, host);
  return { program, sources: [...files.keys()].map((path) => program.getSourceFile(path)) };
}

const surface = compile([...ENTRIES, 'rxjs'].map((name) => ({ code: `export * from '${name}';` })));
const checker = surface.program.getTypeChecker();
const exportsOf = Object.fromEntries(
  [...ENTRIES, 'rxjs'].map((name, i) => [
    name,
    checker.getExportsOfModule(checker.getSymbolAtLocation(surface.sources[i])),
  ]),
);

describe.each(ENTRIES)('each export of %s', (entry) => {
  function namesThat(isFaulty) {
    expect(exportsOf[entry].length).toBeGreaterThan(1);
    return exportsOf[entry].filter(isFaulty).map(({ name }) => name);
  }

  it('appears in the manual', () => {
    const code = pages.flatMap(({ text }) => text.match(/```[^]*?```|`.+?`/g)).join(' ');
    expect(namesThat(({ name }) => !new RegExp(`\\b${name}\\b`).test(code))).toEqual([]);
  });

  it('has a doc comment', () =>
    expect(
      namesThat((symbol) => !checker.getAliasedSymbol(symbol).getDocumentationComment(checker).length),
    ).toEqual([]));

  it('shares no name with RxJS or a global', () => {
    const globals = checker.getSymbolsInScope(surface.sources[0], ts.SymbolFlags.Value | ts.SymbolFlags.Type);
    const taken = new Set([...exportsOf.rxjs, ...globals].map(({ name }) => name));
    expect(['window', 'Observable', 'Buffer'].filter((name) => taken.has(name))).toHaveLength(3);
    expect(namesThat(({ name }) => taken.has(name))).toEqual([]);
  });
});

describe('code blocks', () => {
  // A name that two entries export is imported from one.
  const entryOf = new Map(
    Object.entries(exportsOf).flatMap(([entry, symbols]) => symbols.map(({ name }) => [name, entry])),
  );
  const prelude = [...entryOf].map(([name, entry]) => `import { ${name} } from '${entry}';`).join('');
  // An example that imports the package's source is checked with that, by `tsc -p examples`.
  const forUsers = blocks.filter(({ file }) => !file?.startsWith(join('examples', 'extending')));
  const { program, sources } = compile(
    forUsers.map(({ code, language, file }) =>
      // An excerpt is checked as its whole file, which may import one beside it.
      file
        ? { language, folder: dirname(file), code: readFileSync(file, 'utf8') }
        : { language, code: /^import /m.test(code) ? code : prelude + code },
    ),
  );

  it.each(forUsers.map((block, i) => [block.place, sources[i]]))('%s type-checks', (_, source) => {
    const problems = [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)];
    expect(problems.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))).toEqual([]);
  });

  it.each(blocks.filter(({ file }) => file))('$place is quoted from $file', ({ code, file }) =>
    expect(misquotedParts(code, readFileSync(file, 'utf8'))).toEqual([]),
  );
});

it.each(pages)('the links of $path lead somewhere', ({ path, text }) => {
  const anchorsIn = (file) =>
    readFileSync(file, 'utf8')
      .match(/^#+ .*/gm)
      .map((heading) =>
        heading
          .toLowerCase()
          .replace(/^#+ |[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
  const links = [...text.replace(/```[^]*?```/g, '').matchAll(/]\((?!https:)([^)#]*)#?([^)]*)\)/g)];
  const broken = links.filter(([, target, anchor]) => {
    const file = target ? join(path, '..', target) : path;
    return !existsSync(file) || (anchor && !anchorsIn(file).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
