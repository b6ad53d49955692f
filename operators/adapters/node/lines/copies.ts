import { byAge } from './listing';
import { startsWith, type LogFile } from './log-file';
import type { Prefix } from './position';

/** Files that agree on this many bytes, and on the last bytes of the shorter, have the same content. */
const LONGEST_HEAD = 1 << 20;

/** Content that only grows, as the longest file that has it, and what the other files have of it. */
export interface Log {
  readonly file: LogFile;
  readonly copies: Prefix[];
}

/** A file whose whole content is the start of another is a copy of it. The logs are given oldest first. */
export async function findLogs(files: readonly LogFile[]): Promise<Log[]> {
  const logs: Log[] = [];
  const empty = files.filter(({ head }) => !head.length);
  for (const file of await sortByContent(files.filter(({ head }) => head.length))) {
    if (!(await addAsCopy(file, logs))) logs.push({ file, copies: [] });
  }
  return [...logs, ...empty.map((file) => ({ file, copies: [] }))].sort((a, b) => byAge(a.file, b.file));
}

async function addAsCopy(file: LogFile, logs: readonly Log[]): Promise<boolean> {
  for (let index = logs.length - 1; index >= 0 && startsWith(logs[index].file.head, file.head); index--) {
    const bytes = await file.measure();
    const copy = { bytes, fingerprint: (await file.fingerprintAt(bytes))! };
    if (!(await logs[index].file.startsWith(copy))) continue;
    logs[index].copies.push(copy);
    return true;
  }
  return false;
}

/** Puts each file just after those that it may be the start of. It reads more of those that begin alike. */
async function sortByContent(files: LogFile[]): Promise<LogFile[]> {
  for (;;) {
    files.sort(
      (a, b) =>
        b.head.compare(a.head) ||
        (b.length ?? Infinity) - (a.length ?? Infinity) ||
        Number(a.isGzip) - Number(b.isGzip) ||
        byAge(a, b),
    );
    const alike = new Set(
      files.flatMap((file, index) => {
        const previous = files[index - 1];
        return previous && !isHeadWhole(file) && startsWith(previous.head, file.head) ? [previous, file] : [];
      }),
    );
    const unsettled = [...alike].filter(
      (file) => !isHeadWhole(file) && (file.head.length < LONGEST_HEAD || file.length === undefined),
    );
    if (!unsettled.length) return files;
    for (const file of unsettled) {
      await (file.head.length < LONGEST_HEAD ? file.readHead(file.head.length * 4) : file.measure());
    }
  }
}

function isHeadWhole({ head, length }: LogFile): boolean {
  return head.length === length;
}
