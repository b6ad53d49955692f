import type { SourceBatch } from '../../../../src/runner/source';
import { fingerprintOf } from '../files';
import type { LineBatch, LineFormat, LineOrigin } from './line-batch';
import { LineSplitter } from './line-splitter';
import { FileChanged, type LogFile } from './log-file';
import { bookmarkAt, type Bookmark, type LinesPosition, type Passed } from './position';
import { withStateOf, type Entry } from './survey';

/** One pass over the logs, oldest first, each up to the size that it was seen to have. */
export class Round {
  /** Those of the entries that are done. It only grows, so a batch can tell its position at any later time. */
  private readonly done: Bookmark[] = [];
  private bytesDone: number;
  private storedBytesDone = 0;
  private readonly storedBytes: number;
  /** The files that a newer one has followed, which was made after they were last written. */
  private readonly followed = new Set<LogFile>();
  /** The position after all that has been given. */
  private current: () => LinesPosition;

  constructor(
    private readonly entries: readonly Entry[],
    bytesBefore: number,
    private readonly format: LineFormat,
  ) {
    this.bytesDone = bytesBefore;
    this.storedBytes = entries.reduce((sum, { file }) => sum + file.stats.size, 0);
    let lastBirth = 0;
    for (const { file } of entries.toReversed()) {
      if (lastBirth >= file.stats.mtimeMs) this.followed.add(file);
      lastBirth = Math.max(lastBirth, file.stats.birthtimeMs);
    }
    this.current = () => this.positionOf(bytesBefore, 0, []);
  }

  get position(): LinesPosition {
    return this.current();
  }

  /** A batch with no lines, which moves the position to where the round is. */
  report(): SourceBatch<string, LinesPosition> {
    const { position } = this;
    const share = this.shareOf(this.storedBytesDone);
    return { values: [], positionAfter: () => position, shareDone: () => share };
  }

  async *read(): AsyncGenerator<LineBatch> {
    for (const entry of this.entries) {
      const { file, mustWait } = entry;
      if (mustWait && this.format.growing) return;
      const bookmark = entry.bookmark.hasUnread ? yield* this.readLog(entry) : entry.bookmark;
      if (file.isCutShort && this.isClosed(file))
        throw new Error(`${file.path} is damaged or cut short, says gzip`);
      this.done.push(bookmark);
      this.bytesDone += bookmark.bytes - entry.bookmark.bytes;
      this.storedBytesDone += file.storedBytesBefore(bookmark.bytes);
    }
  }

  private async *readLog({ file, bookmark }: Entry): AsyncGenerator<LineBatch, Bookmark> {
    const { bytesDone, storedBytesDone } = this;
    const index = this.done.length;
    const sample = await file.sampleAt(bookmark.bytes);
    if (!sample || fingerprintOf(sample) !== bookmark.fingerprint) throw new FileChanged(file.path);

    const movedTo = (passed: Passed) =>
      withStateOf(file, passed.bytes ? { ...bookmark, ...bookmarkAt(file.path, passed) } : bookmark);
    const origin: LineOrigin = {
      path: file.path,
      positionAt: (passed) =>
        this.positionOf(bytesDone + passed.bytes - bookmark.bytes, index, [movedTo(passed)]),
      shareAt: (bytes) => this.shareOf(storedBytesDone + file.storedBytesBefore(bytes)),
    };
    const splitter = new LineSplitter(origin, this.format, { ...bookmark, sample });
    this.current = () => origin.positionAt(splitter.passed);
    for await (const chunk of readAhead(file.read(bookmark.bytes, sample))) yield* splitter.split(chunk);
    if (!file.isCutShort && this.isClosed(file)) yield* splitter.finish();
    return movedTo(splitter.passed);
  }

  /** Whether its writer is done with it. */
  private isClosed(file: LogFile): boolean {
    return !this.format.growing || (file.isQuiet && this.followed.has(file));
  }

  private positionOf(position: number, index: number, current: Bookmark[]): LinesPosition {
    const later = this.entries.slice(index + current.length).map(({ bookmark }) => bookmark);
    const all = [...this.done.slice(0, index), ...current, ...later];
    // An empty file has nothing to be known by.
    return { position, bookmarks: all.filter(({ bytes, head }) => bytes || head?.bytes) };
  }

  private shareOf(storedBytes: number): number {
    return this.storedBytes ? storedBytes / this.storedBytes : 1;
  }
}

/** Has the next chunk read while this one is being used. */
async function* readAhead(chunks: AsyncGenerator<Buffer>): AsyncGenerator<Buffer> {
  try {
    for (let next = await chunks.next(); !next.done;) {
      const following = chunks.next();
      following.catch(() => {});
      yield next.value;
      next = await following;
    }
  } finally {
    await chunks.return(undefined);
  }
}
