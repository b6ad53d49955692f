import { existsSync, statSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import { glob, isDynamicPattern } from 'tinyglobby';
import { SAMPLE_BYTES } from '../files';
import { LogFile } from './log-file';

/** A file that has not been written for this long is quiet. In milliseconds. */
const QUIET_AFTER = 3000;

/** The end of a name that is passed on at each rotation, as in `app.log.2.gz`. */
export const ROTATION_NUMBER = /\.(\d{1,3})(\.gz)?$/;

/** The files at a path, which may be a glob. */
export class Listing {
  /** Relative to `folder`. There is none for a plain path. */
  readonly pattern: string | undefined;
  private readonly folder: string;
  /** What has been learnt of each file is kept for as long as that does not change. */
  private known = new Map<string, LogFile>();

  constructor(
    readonly path: string,
    private readonly follow: boolean,
  ) {
    // The part that exists is meant as it is written, even with brackets in it.
    let folder = path;
    while (!existsSync(folder) && folder !== dirname(folder)) folder = dirname(folder);
    const rest = relative(folder, path).replaceAll(sep, '/');
    this.folder = folder;
    this.pattern = rest && isDynamicPattern(rest) ? rest : undefined;
  }

  /** Each has its head read. */
  async list(): Promise<LogFile[]> {
    const { pattern, folder } = this;
    const names = pattern ? await glob(pattern, { cwd: folder, expandDirectories: false }) : [this.path];
    const found = new Map<string, LogFile>();
    for (const name of names) {
      const path = resolve(folder, name);
      const stats = statSync(path, { throwIfNoEntry: false });
      if (stats?.isDirectory()) throw new Error(`${path} is a folder, not a file. For its files, add /*`);
      if (stats)
        found.set(path, new LogFile(path, stats, Math.abs(Date.now() - stats.mtimeMs) > QUIET_AFTER));
    }

    const known = new Map<string, LogFile>();
    for (const file of found.values()) {
      if (this.follow && isBeingPacked(file, found)) continue;
      const old = this.known.get(file.path);
      const isSame = old?.isKnownByStamp && old.stamp === file.stamp && old.isQuiet === file.isQuiet;
      if (!isSame) await file.readHead(SAMPLE_BYTES);
      known.set(file.path, isSame ? old : file);
    }
    this.known = known;
    return [...known.values()];
  }
}

/** gzip is at work on a file that is no longer written. To unpack all of it at each look would hold up new lines. */
function isBeingPacked({ path, stats, isQuiet }: LogFile, found: Map<string, LogFile>): boolean {
  const plain = !isQuiet && path.endsWith('.gz') ? found.get(path.slice(0, -'.gz'.length)) : undefined;
  return !!plain && stats.mtimeMs - plain.stats.mtimeMs > QUIET_AFTER;
}

export function byAge(a: LogFile, b: LogFile): number {
  return a.stats.mtimeMs - b.stats.mtimeMs || byName(a.path, b.path);
}

let collator: Intl.Collator | undefined;

/** `app.log.2`, `app.log.1` and `app.log` are in this order, and so are `app.log-9`, `app.log-10` and `app.log`. */
function byName(a: string, b: string): number {
  const rotations = (path: string) => Number(ROTATION_NUMBER.exec(path)?.[1] ?? -1);
  if (a.startsWith(b) || b.startsWith(a)) return b.length - a.length;
  return (
    rotations(b) - rotations(a) || (collator ??= new Intl.Collator('en', { numeric: true })).compare(a, b)
  );
}
