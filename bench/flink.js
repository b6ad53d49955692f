import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const HOW_TO_GET_FLINK = `Flink was not found. Install Java 17, then run
  micromamba create -y -p .cache/flink -c conda-forge --no-deps apache-flink-libraries=2.2.0
or set FLINK to such a folder, or to an unpacked Flink 2.2.`;

/** Compiles Java files against Flink. Gives `undefined` if Flink or Java is missing. */
export function compileForFlink(...sources) {
  const home = process.env.FLINK ?? fileURLToPath(new URL('../.cache/flink', import.meta.url));
  const lib = [join(home, 'pyflink', 'lib'), join(home, 'lib')].find(existsSync);
  const jars = lib
    ? readdirSync(lib).filter((name) => /^(flink-dist|flink-table|flink-cep|log4j).*\.jar$/.test(name))
    : [];
  if (!jars.length) return;

  const folder = mkdtempSync(join(tmpdir(), 'flink-'));
  process.on('exit', () => rmSync(folder, { recursive: true }));
  const classPath = [...jars.map((name) => join(lib, name)), folder].join(delimiter);
  const options = { encoding: 'utf8', stdio: 'pipe', maxBuffer: Infinity };
  try {
    execFileSync('javac', ['-proc:none', '-cp', classPath, '-d', folder, ...sources], options);
  } catch (error) {
    if (error.code === 'ENOENT') return;
    throw error;
  }
  return {
    folder,
    run: (...args) => execFileSync('java', ['-Xmx6g', '-cp', classPath, ...args.map(String)], options),
  };
}

/**
 * Compiles the named classes of `bench/`, and gives a function that runs one and parses the line of JSON that it prints.
 * Without Flink it says how to get it, and the function gives `undefined`.
 */
export function flinkTimer(...classes) {
  const flink = compileForFlink(
    ...classes.map((name) => fileURLToPath(new URL(`${name}.java`, import.meta.url))),
  );
  if (flink) return (...args) => JSON.parse(flink.run(...args).match(/^{.*}$/m)[0]);
  console.log(`\n${HOW_TO_GET_FLINK}\nGoing on without it.`);
  return () => undefined;
}
