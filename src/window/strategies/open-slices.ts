import { TimeQueue } from '../../collections/time-queue';
import type { OpenPart } from './key-slices';

/** The open parts of all keys, by their slice. The first part of a slice stands for it, and the others hang from that. */
export class OpenSlices {
  private readonly byTime = new TimeQueue<OpenPart>();
  /** By time less `origin`: a Map is much faster on small integers than on times. */
  private readonly firsts = new Map<number, OpenPart>();
  private origin = 0;

  get earliest(): number {
    return this.byTime.earliest;
  }

  add(part: OpenPart): void {
    if (!this.firsts.size) this.origin = part.time;
    const first = this.firsts.get(part.time - this.origin);
    if (first) {
      part.sibling = first.sibling;
      first.sibling = part;
    } else {
      this.firsts.set(part.time - this.origin, part);
      this.byTime.set(part, part.time);
    }
  }

  takeEarliest(): OpenPart {
    const { first } = this.byTime;
    this.byTime.delete(first);
    this.firsts.delete(first.time - this.origin);
    return first;
  }
}
