import { statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { warn, warnOnce } from '../../../../src/model/warn';
import type { SourceBatch, SourceReader } from '../../../../src/runner/source';
import type { LineFormat } from './line-batch';
import { Listing } from './listing';
import { FileChanged, type LogFile } from './log-file';
import { pipeLines } from './pipe-lines';
import { restorePosition, type LinesPosition, type StoredPosition } from './position';
import { Round } from './round';
import { confirm, survey, type Survey } from './survey';

export interface LineSettings extends LineFormat {
  readonly path: string;
  readonly follow: boolean;
  readonly ifGone: 'fail' | 'skip';
}

type Batch = SourceBatch<string, LinesPosition>;

/** In milliseconds, from one look for new lines to the next. */
const LOOK_EVERY = 250;

/** Files that are being rotated get this many milliseconds to settle, so many times in a row. */
const TIME_TO_SETTLE = 20;
const MOST_TRIES = 200;

/** Without `follow`, a second round takes what has been written or rotated during the first. */
const ROUNDS = 2;

/** Reads in rounds. Each finds the logs that there are, and reads what they have after their bookmarks. */
export class LineReader implements SourceReader<string, LinesPosition> {
  /** A file always answers soon, until it is waited for. Of a pipe nothing is known. */
  hasMore: boolean | undefined = true;
  private position: LinesPosition;
  private readonly listing: Listing;
  private readonly aborter = new AbortController();
  private readonly batches: AsyncGenerator<Batch, void>;
  /** The files of the last round that came to its end. */
  private lastFiles: Set<LogFile> | undefined = undefined;
  private hasRead = false;
  /** Since the last line or the last whole round. */
  private failedTries = 0;

  constructor(
    private readonly settings: LineSettings,
    from: StoredPosition | undefined,
  ) {
    const { path, follow } = settings;
    this.position = restorePosition(from, path);
    this.listing = new Listing(path, follow);
    const stats = this.listing.pattern ? undefined : statSync(path, { throwIfNoEntry: false });
    const isPipe = stats && !stats.isFile() && !stats.isDirectory();
    if (isPipe) this.hasMore = undefined;
    this.batches = isPipe ? pipeLines(path, settings, this.position, this.aborter.signal) : this.readRounds();
  }

  async read(): Promise<Batch | undefined> {
    try {
      return (await this.batches.next()).value ?? undefined;
    } catch (error) {
      if (!this.aborter.signal.aborted) throw error;
    }
  }

  async close(): Promise<void> {
    this.aborter.abort();
    const closed = this.batches.return();
    // It waits for a read under way, which a quiet pipe may never answer.
    if (this.hasMore !== undefined) await closed;
  }

  private async *readRounds(): AsyncGenerator<Batch, void> {
    for (let rounds = 0; this.settings.follow || rounds < ROUNDS; rounds++) {
      const start = performance.now();
      while (!(yield* this.tryRound())) {
        if (++this.failedTries === MOST_TRIES)
          throw new Error(`${this.settings.path} keeps changing while it is read`);
        await this.rest(TIME_TO_SETTLE);
      }
      this.failedTries = 0;
      if (this.settings.follow) await this.rest(start + LOOK_EVERY - performance.now());
    }
  }

  /** False if files were moved or truncated meanwhile. */
  private async *tryRound(): AsyncGenerator<Batch, boolean> {
    let round: Round | undefined;
    try {
      const files = await this.listing.list();
      if (areSame(files, this.lastFiles)) return true;
      const from = this.position;
      const first = await survey(files, from.bookmarks);
      const found = confirm(first, await survey(await this.listing.list(), from.bookmarks));
      if (!found) return false;
      this.checkIsThere(found);
      this.checkNothingIsLost(found);
      this.hasRead = true;

      round = new Round(found.entries, from.position, this.settings);
      for await (const batch of round.read()) {
        this.hasMore = true;
        this.failedTries = 0;
        yield batch;
      }
      this.lastFiles = new Set(files);
      // With no file at all, as on a disk that is not mounted, the bookmarks may be needed again.
      if (!files.length) round = undefined;
      this.hasMore = !this.settings.follow;
      yield round?.report() ?? { values: [], positionAfter: () => from };
      return true;
    } catch (error) {
      if (error instanceof FileChanged) return false;
      throw error;
    } finally {
      if (round) this.position = round.position;
    }
  }

  /** In a first run, a path with no file is most likely mistyped. */
  private checkIsThere({ files }: Survey): void {
    const { path, follow } = this.settings;
    const isGlob = this.listing.pattern !== undefined;
    if (files.length || this.hasRead) return;
    if (follow) return warnOnce(`No file matches ${path} yet, so one is waited for`);
    if (isGlob && this.position.bookmarks.length) return;
    const problem = `ENOENT: ${isGlob ? 'no file matches' : 'there is no file'} ${path}`;
    throw Object.assign(new Error(problem), { code: 'ENOENT' });
  }

  private checkNothingIsLost({ files, gone }: Survey): void {
    const { path, ifGone } = this.settings;
    const isGlob = this.listing.pattern !== undefined;
    const hasSleptThrough = !this.hasRead && gone.length === this.position.bookmarks.length;
    for (const { bookmark, isReplaced } of gone) {
      let problem;
      if (isReplaced || (!isGlob && files.length)) {
        problem = this.hasRead
          ? 'has shrunk while it was read, or has been replaced or edited'
          : 'has shrunk or been replaced since the checkpoint, or has been edited';
      } else if (bookmark.hasUnread) {
        problem = 'has been removed before all of it was read';
      } else if (bookmark.hasGrown && hasSleptThrough) {
        problem = 'was still growing at the checkpoint, and has been removed with all files before it';
      } else {
        continue;
      }
      const message = `${bookmark.path} ${problem}, so any lines after line ${bookmark.lines} are gone`;
      const wayOn = isGlob ? 'Put the file back' : `If it is rotated, read ${path}*. Or put the file back`;
      if (ifGone === 'fail')
        throw new Error(`${message}. ${wayOn}, or set ifGone: 'skip' to go on without it`);
      warn(message);
    }
  }

  private rest(time: number): Promise<void> {
    return sleep(Math.max(0, time), undefined, { signal: this.aborter.signal });
  }
}

/** A listing gives the same object for a file that has not changed. */
function areSame(files: readonly LogFile[], others: Set<LogFile> | undefined): boolean {
  return files.length === others?.size && files.every((file) => others.has(file));
}
