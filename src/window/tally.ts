import type { KeyId } from '../model/keys';

/** Hears of every window that opens or closes, wherever the stage keeps it. */
export interface Census {
  add(id: KeyId, windows: number): void;
}

/** A stage's running numbers. */
export class Tally {
  /** Numbers elements and panes as they come, which fixes the order of everything. */
  sequence = 0;
  /** The number of the element that is being added. */
  arrival = 0;
  readonly counts = { elements: 0, results: 0, late: 0, droppedUnshown: 0, maxLateness: 0 };
  latest = -Infinity;
  /** Only kept once somebody has asked how many windows there are. */
  census: Census | undefined = undefined;

  countElement(time: number): void {
    const { counts } = this;
    this.arrival = ++this.sequence;
    counts.elements++;
    if (time > this.latest) this.latest = time;
    else if (this.latest - time > counts.maxLateness) counts.maxLateness = this.latest - time;
  }
}
