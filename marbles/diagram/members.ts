import type { TimeWindow } from '../../src/model/window';
import type { Notation } from '../notation';

const timestampsOf = new WeakMap<unknown[], readonly number[]>();

/** Equal values cannot be told apart in a result, so whoever makes its list says when each element was from. */
export function noteTimestamps(list: unknown[], timestamps: readonly number[]): void {
  timestampsOf.set(list, timestamps);
}

/** The elements that a script has sent so far, for finding those that a result lists. */
export class Sent<Mark extends { readonly time: number }> {
  private readonly byValue = new Map<string, Mark[]>();
  private readonly byValueAndTime = new Map<string, Mark[]>();

  constructor(private readonly notation: Notation) {}

  add(value: unknown, mark: Mark): void {
    const text = this.notation.value(value);
    append(this.byValue, text, mark);
    append(this.byValueAndTime, `${mark.time} ${text}`, mark);
  }

  /** At most one for each item of the list. */
  listedIn(value: unknown, window: TimeWindow): Mark[] {
    if (!Array.isArray(value)) return [];
    const texts = value.map((item) => this.notation.value(item));
    const timestamps = timestampsOf.get(value);
    if (timestamps) {
      const counts = countsOf(texts.map((text, i) => `${timestamps[i]} ${text}`));
      // Elements that are alike in value and time are drawn at one place, so any of them will do.
      return counts.flatMap(([id, count]) => this.byValueAndTime.get(id)?.slice(-count) ?? []);
    }
    // A window function made this list. If it left out some of several equal elements, it is not known which.
    return countsOf(texts).flatMap(([text, count]) => {
      const candidates = this.byValue
        .get(text)
        ?.filter(({ time }) => time >= window.start && time < window.end);
      return candidates && candidates.length <= count ? candidates : [];
    });
  }
}

function append<Item>(lists: Map<string, Item[]>, id: string, item: Item): void {
  const list = lists.get(id);
  if (list) list.push(item);
  else lists.set(id, [item]);
}

function countsOf(ids: string[]): [id: string, count: number][] {
  const counts = new Map<string, number>();
  for (const id of ids) counts.set(id, (counts.get(id) ?? 0) + 1);
  return [...counts];
}
