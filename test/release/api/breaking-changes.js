// Compares each declaration of the release with today's. Generic ones are first given the same sample types.
import { readFileSync } from 'node:fs';
import ts from 'typescript';
import { fixturePath } from '../fixtures.js';
import { INPUT, OUTPUT, typeComparer } from './compatibility.js';

const OPTIONS = {
  strict: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  lib: ['lib.es2023.d.ts', 'lib.dom.d.ts', 'lib.dom.iterable.d.ts'],
  types: ['node'],
  allowImportingTsExtensions: true,
  noEmit: true,
};

const sample = (name) => `{ sample: '${name}' }`;

/** The types to try for a type parameter, by its declaration in the release. Any other gets a `sample`. */
const SAMPLES = {
  'R extends ElementsResult': [`index.WindowResult<${sample('K')}, ${sample('T')}[]>`],
  'N extends MaybeNumber = number': ['number', 'number | null | undefined'],
  "Type extends JoinType = 'inner'": ["'inner'", "'left'", "'right'", "'outer'"],
  'Values extends readonly unknown[]': [`[${sample('A')}, ${sample('B')}]`],
  'P extends SourcePosition = number': ['number', 'bigint', 'string'],
  'S extends T': [`{ sample: 'T'; more: true }`],
  'Needs = false': ['false', 'true'],
  'Parts = unknown': ['unknown'],
};

const parsed = new Map();

/** `texts` stands in for files, by their paths. */
function createProgram(roots, texts) {
  const host = ts.createCompilerHost(OPTIONS);
  const { fileExists } = host;
  host.fileExists = (path) => path in texts || fileExists(path);
  host.getSourceFile = (path, version) => {
    if (path in texts) return ts.createSourceFile(path, texts[path], version, true);
    if (!parsed.has(path))
      parsed.set(path, ts.createSourceFile(path, readFileSync(path, 'utf8'), version, true));
    return parsed.get(path);
  };
  return ts.createProgram(roots, OPTIONS, host);
}

/** The lists of type arguments that users can give: with every parameter, and without those that have defaults. */
function argumentListsFor({ typeParameters = [] }) {
  const choices = typeParameters.map(
    (parameter) => SAMPLES[parameter.getText()] ?? [sample(parameter.name.text)],
  );
  const rounds = Math.max(1, ...choices.map(({ length }) => length));
  const lists = Array.from({ length: rounds }, (_, round) =>
    choices.map((types) => types[round] ?? types[0]),
  );
  lists.push(lists[0].filter((_, i) => !typeParameters[i].default));
  return lists.map((list) => (list.length ? `<${list.join(', ')}>` : ''));
}

/** Each way to name an export of the release in a type, as `{ entry, name, isValue, typeArguments }`. */
function releasedUses(entries) {
  const program = createProgram(entries.map(releasedFile), {});
  const checker = program.getTypeChecker();
  return entries.flatMap((entry) => {
    const module = checker.getSymbolAtLocation(program.getSourceFile(releasedFile(entry)));
    return checker.getExportsOfModule(module).flatMap((alias) => {
      const symbol = checker.getAliasedSymbol(alias);
      const isValue = Boolean(symbol.flags & ts.SymbolFlags.Value);
      // A function with no type arguments stays generic, which the lists with arguments cover.
      const isGeneric = isValue && symbol.declarations.some(({ typeParameters }) => typeParameters);
      const lists = new Set(symbol.declarations.flatMap(argumentListsFor));
      if (isGeneric) lists.delete('');
      return [...lists].map((typeArguments) => ({ entry, name: alias.name, isValue, typeArguments }));
    });
  });
}

const releasedFile = (entry) => fixturePath(`api/${entry}.d.ts`);
const specifierOf = (path) => JSON.stringify(path.replace(/\.d\.(c?)ts$/, '.$1js'));

/** A module with one type alias for each use, on the line of that use's index. */
function probeText(uses, files) {
  const aliases = uses.map(({ entry, name, isValue, typeArguments }, i) => {
    const type = `${isValue ? 'typeof ' : ''}${entry}.${name}${typeArguments}`;
    return `export type Use${i} = ${type};`;
  });
  const imports = Object.entries(files).map(
    ([entry, path]) => `import * as ${entry} from ${specifierOf(path)};`,
  );
  return [...aliases, ...imports].join('\n');
}

/**
 * What would break a program that was written for the release. `todaysFiles` has the path of each entry's declarations
 * or source, and `texts` may stand in for files.
 */
export function breakingChanges(todaysFiles, texts = {}) {
  const entries = Object.keys(todaysFiles);
  const uses = releasedUses(entries);
  const releasedFiles = Object.fromEntries(entries.map((entry) => [entry, releasedFile(entry)]));
  const probes = {
    [fixturePath('released-probe.ts')]: probeText(uses, releasedFiles),
    [fixturePath('todays-probe.ts')]: probeText(uses, todaysFiles),
  };
  const program = createProgram(Object.keys(probes), { ...texts, ...probes });
  const checker = program.getTypeChecker();
  const [released, today] = Object.keys(probes).map((path) => program.getSourceFile(path));

  const errors = [released, today].flatMap((file) => program.getSemanticDiagnostics(file));
  if (errors.length)
    return errors.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '));

  const compare = typeComparer(checker);
  const problems = uses.flatMap(({ name, isValue }, i) => {
    const [was, is] = [released, today].map((file) => checker.getTypeFromTypeNode(file.statements[i].type));
    // Users declare values of an exported type. Where they read one, the function that gives it is compared.
    return compare(was, is, isValue ? OUTPUT : INPUT, name);
  });
  return [...new Set(problems)];
}
