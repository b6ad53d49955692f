import { ChurnMap } from '../collections/churn-map';
import type { KeyId } from '../model/keys';
import type { TimeWindow } from '../model/window';
import { EMPTY } from '../window/pane';
import type { Accumulating } from './accumulating';
import type { Entry } from './entry';

type Tree = Entry | undefined;

/** Priorities have 30 bits. The entries above this one, an eighth of them, keep the accumulator of all below them. */
const KEEPS_PARTIAL = 0x3800_0000;

/**
 * Each key's entries in time order, as a treap. A change outdates only the partial accumulators on its path, so a range
 * is added up again in logarithmic time.
 */
export class Timelines {
  private readonly roots = new ChurnMap<KeyId, Entry>();

  constructor(private readonly accumulating: Accumulating) {}

  /** One entry of each key. */
  keys(): Iterable<Entry> {
    return this.roots.values();
  }

  insert(entry: Entry): void {
    this.roots.set(entry.id, insert(this.roots.get(entry.id), entry));
  }

  delete(entry: Entry): void {
    const root = remove(this.roots.get(entry.id)!, entry);
    if (root) this.roots.set(entry.id, root);
    else this.roots.delete(entry.id);
    entry.left = entry.right = undefined;
    entry.partial = EMPTY;
  }

  /** The entry has another value. */
  onChange(entry: Entry): void {
    if (!entry.isInPartials) return;
    entry.isInPartials = false;
    for (
      let node = this.roots.get(entry.id)!;
      node !== entry;
      node = (precedes(entry, node) ? node.left : node.right)!
    )
      node.partial = EMPTY;
    entry.partial = EMPTY;
  }

  /** The key's first entry at or after `time`. */
  firstFrom(id: KeyId, time: number): Tree {
    let first: Tree;
    for (let node = this.roots.get(id); node; node = node.time >= time ? node.left : node.right) {
      if (node.time >= time) first = node;
    }
    return first;
  }

  /** The key's last entry before `time`. */
  lastBefore(id: KeyId, time: number): Tree {
    let last: Tree;
    for (let node = this.roots.get(id); node; node = node.time < time ? node.right : node.left) {
      if (node.time < time) last = node;
    }
    return last;
  }

  has(id: KeyId, { start, end }: TimeWindow): boolean {
    return (this.firstFrom(id, start)?.time ?? Infinity) < end;
  }

  list(id: KeyId, range: TimeWindow): Entry[] {
    return collect(this.roots.get(id), range, []);
  }

  /** Adds the key's entries in the range to `contents`. */
  addTo(contents: unknown, id: KeyId, { start, end }: TimeWindow): unknown {
    return this.addRange(contents, this.roots.get(id), start, end);
  }

  /** A bound is infinite once the whole tree is known to be within it. */
  private addRange(contents: unknown, node: Tree, start: number, end: number): unknown {
    while (node && (node.time < start || node.time >= end)) node = node.time < start ? node.right : node.left;
    if (!node) return contents;
    const { accumulating } = this;
    const isWhole = start === -Infinity && end === Infinity;
    if (!isWhole || !accumulating.sharesWork || node.priority < KEEPS_PARTIAL)
      return this.addAround(contents, node, start, end);
    if (node.partial === EMPTY) node.partial = this.addAround(EMPTY, node, start, end);
    return accumulating.merge(contents, node.partial);
  }

  private addAround(contents: unknown, node: Entry, start: number, end: number): unknown {
    const earlier = this.addRange(contents, node.left, start, Infinity);
    node.isInPartials = true;
    return this.addRange(this.accumulating.add(earlier, node), node.right, -Infinity, end);
  }
}

function precedes(entry: Entry, other: Entry): boolean {
  return (entry.time - other.time || entry.order - other.order) < 0;
}

function insert(node: Tree, entry: Entry): Entry {
  if (!node) return entry;
  node.partial = EMPTY;
  if (precedes(entry, node)) {
    const left = (node.left = insert(node.left, entry));
    if (left.priority <= node.priority) return node;
    node.left = left.right;
    left.right = node;
    return left;
  }
  const right = (node.right = insert(node.right, entry));
  if (right.priority <= node.priority) return node;
  node.right = right.left;
  right.left = node;
  return right;
}

function remove(node: Entry, entry: Entry): Tree {
  if (node === entry) return join(node.left, node.right);
  node.partial = EMPTY;
  if (precedes(entry, node)) node.left = remove(node.left!, entry);
  else node.right = remove(node.right!, entry);
  return node;
}

function join(earlier: Tree, later: Tree): Tree {
  if (!earlier || !later) return earlier ?? later;
  const top = earlier.priority > later.priority ? earlier : later;
  top.partial = EMPTY;
  if (top === earlier) earlier.right = join(earlier.right, later);
  else later.left = join(earlier, later.left);
  return top;
}

function collect(node: Tree, range: TimeWindow, entries: Entry[]): Entry[] {
  if (!node) return entries;
  if (node.time >= range.start) collect(node.left, range, entries);
  if (node.time >= range.start && node.time < range.end) entries.push(node);
  return node.time < range.end ? collect(node.right, range, entries) : entries;
}
