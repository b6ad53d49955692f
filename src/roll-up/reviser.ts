import { TimeQueue, type Queued } from '../collections/time-queue';
import { lineageUseOf } from '../core/revisions';
import type { Lineage, Revision } from '../model/lineage';
import { sameWindow, type TimeWindow, type WindowResult } from '../model/window';
import type { Pane } from '../window/pane';
import type { KeyedWindow, Reviser } from '../window/results';
import type { StageContext } from '../window/stage-context';
import { outlastsEnd } from '../window/window-time';
import { OpenResults, restoreName, saveName, type OpenResult, type ResultName } from './open-results';
import { RebuiltResults } from './rebuilt-results';

interface Standing extends Queued, OpenResult<Standing> {}

/**
 * The sending side of a roll-up. The invariant: once `settledThrough` has given a time, no result at or before it is
 * sent, replaced or withdrawn.
 */
export class StageReviser implements Reviser {
  /** Whether nobody downstream will look at a lineage. */
  private readonly isUnheard: boolean;
  private readonly rebuilt: RebuiltResults | undefined;
  private readonly isEndless: boolean;
  /**
   * Whether a result's timestamp does not tell when it is settled: a session can grow long after it was shown, and other
   * windows do not end by the watermark. Such results are kept track of until they are replaced, or their window goes.
   */
  private readonly tracks: boolean;
  private readonly standing: TimeQueue<Standing>;
  private readonly byName = new OpenResults<Standing>();
  private serial = 0;

  constructor(private readonly running: StageContext) {
    const { stage, context, time } = running;
    const use = lineageUseOf(context.output);
    this.rebuilt = use === 'uses' ? undefined : RebuiltResults.after(running);
    this.isUnheard = use === 'ignores' && !this.rebuilt;
    this.isEndless = stage.assigner.time === 'none';
    this.tracks = !!stage.assigner.merges || this.isEndless || time.kind === 'processing';
    const saved = this.tracks
      ? context.state?.queue('results that can change', {
          idOf: ({ order }: Standing) => order,
          toRow: (item) => ({ ...saveName(item.name), timestamp: this.standing.timeOf(item) }),
          restore: (row) => !this.isUnheard && this.track(restoreName(row)!, row.timestamp),
        })
      : undefined;
    this.standing = saved ?? new TimeQueue();
  }

  lineageOf(
    of: KeyedWindow,
    result: WindowResult<unknown, unknown>,
    timestamp: number,
    tile: TimeWindow | undefined,
  ): Lineage | undefined {
    if (this.isUnheard) return undefined;
    const { stage, time, results } = this.running;
    const { window, replaces, timing, firing } = result;
    // The results of a window that slides over a count of elements are each a window of their own.
    if (this.isEndless && stage.evictor) return undefined;
    const mayChange = this.isEndless || timing === 'early' || outlastsEnd(time, of.window);
    const isWithdrawal = replaces.length > 0 && sameWindow(replaces[0], window);
    const isFinal = results.areEmptied || isWithdrawal || !mayChange;
    const supersedes = isWithdrawal || this.supersedes(of, window, firing);
    if (isFinal && !supersedes && !replaces.length) return tile && { tile };
    const revision: Revision = {
      tile,
      id: of.id,
      window,
      source: '',
      sender: this,
      earlier: supersedes ? 'replaced' : 'settled',
      replaces: isWithdrawal ? [] : replaces,
      isFinal,
      isWithdrawal,
      hasMore: false,
    };
    if (this.tracks) this.update(revision, timestamp);
    this.rebuilt?.watch(of.key, revision, timestamp);
    return revision;
  }

  onShown(): void {
    this.rebuilt?.unwatch();
  }

  onPurge(pane: Pane, shownAs: readonly TimeWindow[] | undefined, isDropped: boolean): void {
    const { stage, time, results, context } = this.running;
    if (this.isUnheard) return;
    // No result tells of this purge, and a filter may reject the next one.
    const isSilent = !isDropped && !results.areEmptied && (pane.firing > 0 || !!shownAs);
    if (isSilent) (pane.extras ??= {}).shownAs = [];
    if (!isSilent && !this.standing.size) return;
    const name = { id: pane.id, source: '', sender: this };
    for (const window of stage.assigner.merges ? (shownAs ?? []) : [time.dated(pane.window)]) {
      const standing = this.byName.find(name, window);
      standing.forEach(this.forget);
      // No watermark may come to tell of it.
      const isUntold = standing.length && !time.finishing && (this.isEndless || time.kind === 'processing');
      if ((isSilent || isUntold) && context.downstream(true).some(({ revise }) => revise))
        context.output.revise({ ...NO_ELEMENT, ...name, window, earlier: 'settled' });
    }
  }

  settledThrough(watermark: number): number | undefined {
    if (this.isUnheard) return undefined;
    const { stage, time } = this.running;
    // A session that loses its last element ends where that began, which may be just after what is settled.
    const margin = stage.assigner.merges && time.settledThrough < Infinity ? 1 : 0;
    const expired = time.kind === 'event' && !this.isEndless ? time.expiredThrough - margin : watermark;
    const settled = Math.min(expired, this.standing.earliest - 1);
    this.rebuilt?.settleThrough(settled);
    return settled < watermark ? settled : undefined;
  }

  /** Whether a result of this very window has shown some of the present contents. */
  private supersedes({ extras }: Partial<Pane>, window: TimeWindow, firing: number): boolean {
    const { merges } = this.running.stage.assigner;
    const shownAs = extras?.shownAs;
    if (!shownAs) return !merges && firing > 0;
    if (!merges) extras.shownAs = undefined;
    return shownAs.some((shown) => sameWindow(shown, window));
  }

  private update(revision: Revision, timestamp: number): void {
    this.byName.replacedBy(revision).forEach(this.forget);
    this.byName.settledBy(revision).forEach(this.forget);
    if (!revision.isFinal) this.track(revision, timestamp);
  }

  private track(name: ResultName, timestamp: number): void {
    const item = { slot: -1, order: ++this.serial, name, previous: undefined, next: undefined };
    this.byName.add(item, name);
    this.standing.set(item, timestamp);
  }

  private readonly forget = (item: Standing): void => {
    this.byName.delete(item);
    this.standing.delete(item);
  };
}

const NO_ELEMENT = { tile: undefined, replaces: [], isFinal: true, isWithdrawal: true, hasMore: false };
