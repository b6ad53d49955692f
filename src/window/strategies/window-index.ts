import type { Firing } from '../firing';
import type { OverlappingGrid } from './grid';
import { KeyWindows } from './key-windows';
import type { KeySlices } from './key-slices';

/** The open windows of all keys. A stage only keeps them once a flush, an early trigger or a census needs them. */
export class WindowIndex {
  isKept = false;
  readonly byKey = new Map<KeySlices, KeyWindows>();
  /** The keys that the next flush must look at. */
  private changed = new Set<KeyWindows>();
  /** Those that a checkpoint holds. The others follow from the slices. */
  private readonly saved: Set<KeyWindows> | undefined;
  private serial = 0;

  constructor(
    private readonly firing: Firing,
    private readonly grid: OverlappingGrid,
    slicesOf: (key: unknown) => KeySlices,
  ) {
    this.saved = firing.context.state?.set('ledger', {
      owned: { runs: 2 },
      idOf: ({ serial }) => serial,
      toRow: (ofKey: KeyWindows) => ({
        key: ofKey.slices.key,
        runs: ofKey.save(),
        states: ofKey.windowStates,
      }),
      restore: ({ key, runs, states }) => {
        const ofKey = this.of(slicesOf(key));
        ofKey.restore(runs);
        ofKey.windowStates = states;
        this.onChange(ofKey);
      },
    });
  }

  of(slices: KeySlices): KeyWindows {
    let ofKey = this.byKey.get(slices);
    if (!ofKey) {
      ofKey = new KeyWindows(this.firing, this.grid, slices, ++this.serial, this.onChange);
      this.byKey.set(slices, ofKey);
    }
    return ofKey;
  }

  /** Works out the windows of a key whose slices tell all. */
  derive(slices: KeySlices): KeyWindows {
    const { grid, firing } = this;
    const ofKey = this.of(slices);
    for (const { time, order } of slices.parts().sort((a, b) => a.order - b.order)) {
      const first = grid.windowAfter(Math.max(time, firing.time.endedThrough + 1)).end;
      if (first <= grid.lastEnd(time)) ofKey.cover(first, grid.lastEnd(time), order, time);
    }
    return ofKey;
  }

  forget(slices: KeySlices): void {
    const ofKey = this.byKey.get(slices);
    if (!ofKey) return;
    this.byKey.delete(slices);
    this.changed.delete(ofKey);
    this.saved?.delete(ofKey);
  }

  /** The keys with unshown elements. */
  takeUnshown(): KeyWindows[] {
    const { changed } = this;
    this.changed = new Set();
    return [...changed].filter(({ windows }) => windows.all().some(({ fill }) => fill === 'unshown'));
  }

  private readonly onChange = (ofKey: KeyWindows): void => {
    this.changed.add(ofKey);
    if (ofKey.isNeeded) this.saved?.add(ofKey);
  };
}
