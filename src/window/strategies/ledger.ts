import type { Table } from '../../state/state';
import type { Firing } from '../firing';
import type { OverlappingGrid } from './grid';
import { KeyLedger } from './key-ledger';
import type { KeySlices } from './key-slices';

/** The ledgers of all keys. A stage only keeps them once a flush, an early trigger or a census needs them. */
export class Ledger {
  isKept = false;
  readonly byKey = new Map<KeySlices, KeyLedger>();
  /** The keys that the next flush must look at. */
  private changed = new Set<KeyLedger>();
  /** Those that a checkpoint holds. The others follow from the slices. */
  private readonly saved = new Set<KeyLedger>();
  private readonly table: Table<KeyLedger> | undefined;
  private serial = 0;

  constructor(
    private readonly firing: Firing,
    private readonly grid: OverlappingGrid,
    slicesOf: (key: unknown) => KeySlices,
  ) {
    this.table = firing.context.state?.table('ledger', {
      owned: { runs: 2 },
      size: () => this.saved.size,
      items: () => this.saved,
      idOf: ({ serial }) => serial,
      toRow: (ledger: KeyLedger) => ({
        key: ledger.slices.key,
        runs: ledger.save(),
        states: ledger.windowStates,
      }),
      restore: ({ key, runs, states }) => {
        const ledger = this.of(slicesOf(key));
        ledger.restore(runs);
        ledger.windowStates = states;
        this.onChange(ledger);
      },
    });
  }

  of(slices: KeySlices): KeyLedger {
    let ledger = this.byKey.get(slices);
    if (!ledger) {
      ledger = new KeyLedger(this.firing, this.grid, slices, ++this.serial, this.onChange);
      this.byKey.set(slices, ledger);
    }
    return ledger;
  }

  /** Works out the windows of a key whose slices tell all. */
  derive(slices: KeySlices): KeyLedger {
    const { grid, firing } = this;
    const ledger = this.of(slices);
    for (const { time, order } of slices.parts().sort((a, b) => a.order - b.order)) {
      const first = grid.windowAfter(Math.max(time, firing.time.endedThrough + 1)).end;
      if (first <= grid.lastEnd(time)) ledger.cover(first, grid.lastEnd(time), order, time);
    }
    return ledger;
  }

  forget(slices: KeySlices): void {
    const ledger = this.byKey.get(slices);
    if (!ledger) return;
    this.byKey.delete(slices);
    this.changed.delete(ledger);
    if (this.saved.delete(ledger)) this.table!.removed(ledger);
  }

  /** The keys with unshown elements. */
  takeUnshown(): KeyLedger[] {
    const { changed } = this;
    this.changed = new Set();
    return [...changed].filter(({ windows }) => windows.all().some(({ fill }) => fill === 'unshown'));
  }

  private readonly onChange = (ledger: KeyLedger): void => {
    this.changed.add(ledger);
    if (!this.table || !ledger.isNeeded) return;
    this.saved.add(ledger);
    this.table.changed(ledger);
  };
}
