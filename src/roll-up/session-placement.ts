import type { TimeWindow } from '../model/window';
import { mergeSessions, reshapeSession } from '../window/merging';
import { EMPTY, type Pane } from '../window/pane';
import type { Entry } from './entry';
import type { FoldedPart } from './folded-parts';
import { openPane, type Holdings, type Placement } from './placement';

/**
 * Sessions, which fall apart when an entry that held them together goes. Final entries that touch are one part, since
 * nothing can come between them any more. A session is a chain of parts and pending entries.
 */
export class SessionPlacement implements Placement {
  constructor(private readonly holdings: Holdings) {}

  place({ id, key, windows: [own] }: Entry): Pane[] | undefined {
    const { firing } = this.holdings;
    const merged = mergeSessions(firing, id, own);
    if (!merged && firing.time.hasExpired(own)) return undefined;
    return [merged ?? openPane(firing, id, key, own)];
  }

  panesOf({ id, time }: Entry): Pane[] {
    const pane = this.holdings.firing.panes.seek(id, time + 1, -Infinity);
    return pane && pane.window.start <= time ? [pane] : [];
  }

  without(pane: Pane, removed: readonly Entry[]): Pane[] {
    const { firing } = this.holdings;
    if (removed.every((entry) => this.isCovered(entry))) return [pane];
    const [first, ...others] = this.chainsIn(pane);
    if (!first) return [];
    if (first.start !== pane.window.start || first.end !== pane.window.end)
      reshapeSession(firing, pane, first);
    return [pane, ...others.map((window) => openPane(firing, pane.id, pane.key, window))];
  }

  fold(entry: Entry): void {
    const { parts, accumulating } = this.holdings;
    const { id, key } = entry;
    let [{ start, end }] = entry.windows;
    let contents: unknown = EMPTY;
    if (!this.panesOf(entry).length) return;
    for (
      let part = parts.firstFrom(id, start);
      part && part.window.start <= end;
      part = parts.firstFrom(id, start)
    ) {
      contents = contents === EMPTY ? part.contents : accumulating.merge(contents, part.contents);
      start = Math.min(start, part.window.start);
      end = Math.max(end, part.window.end);
      parts.delete(part);
    }
    parts.add(parts.open(id, key, { start, end }, contents), entry);
  }

  foldedIn(pane: Pane): unknown {
    return this.partsIn(pane).reduce(
      (contents: unknown, part) => this.holdings.parts.addTo(contents, part),
      EMPTY,
    );
  }

  contentsOf(pane: Pane): unknown {
    return this.holdings.pending.addTo(this.foldedIn(pane), pane.id, pane.window);
  }

  pendingIn({ id, window }: Pane): Entry[] {
    return this.holdings.pending.list(id, window);
  }

  /** A part that has been emptied still shapes its session. */
  purge(pane: Pane, isDropped: boolean): void {
    const { parts } = this.holdings;
    for (const part of this.partsIn(pane)) {
      if (isDropped) parts.delete(part);
      else parts.empty(part);
    }
  }

  /** Whether the neighbours of an entry that has gone span its window, which spares a walk through the session. */
  private isCovered({ id, time, windows: [own] }: Entry): boolean {
    const { pending } = this.holdings;
    const reached = pending.lastBefore(id, time + 1)?.windows[0].end ?? -Infinity;
    const next = pending.firstFrom(id, time + 1)?.windows[0];
    return reached >= own.end || (!!next && reached >= next.start && next.end >= own.end);
  }

  private chainsIn(pane: Pane): TimeWindow[] {
    const links = [
      ...this.partsIn(pane).map(({ window }) => window),
      ...this.pendingIn(pane).map(({ windows }) => windows[0]),
    ].sort((a, b) => a.start - b.start);
    const chains: { start: number; end: number }[] = [];
    for (const { start, end } of links) {
      const last = chains.at(-1);
      if (last && start <= last.end) last.end = Math.max(last.end, end);
      else chains.push({ start, end });
    }
    return chains;
  }

  private partsIn({ id, window }: Pane): FoldedPart[] {
    return this.holdings.parts.endingIn(id, window.start + 1, window.end);
  }
}
