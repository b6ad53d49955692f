import { TreeTable, type TreeNode } from '../collections/tree-table';
import { keyId, type KeyId } from '../model/keys';
import { sameWindow, type TimeWindow } from '../model/window';
import type { State, Table } from '../state/state';
import { EMPTY } from '../window/pane';
import type { Accumulating, Addend } from './accumulating';

/** What can no longer change in a window, or in a stretch of a session. */
export interface FoldedPart extends TreeNode<FoldedPart> {
  readonly key: unknown;
  readonly window: TimeWindow;
  readonly serial: number;
  contents: unknown;
  /** Elements that come after the contents. They are kept as they are only if their accumulator could not be copied. */
  rest: Addend[] | undefined;
}

/** A roll-up's parts: for each key, by their end and then their start. */
export class FoldedParts {
  private readonly tree = new TreeTable<FoldedPart>();
  private readonly table: Table<FoldedPart> | undefined;
  private serial = 0;

  constructor(
    state: State | undefined,
    private readonly accumulating: Accumulating,
  ) {
    this.table = state?.table('folded parts', {
      aggregator: accumulating.aggregator,
      size: () => this.tree.count,
      items: () => this.tree.nodes(),
      idOf: ({ serial }) => serial,
      toRow: ({ key, window: { start, end }, contents, rest }: FoldedPart) => {
        return { key, start, end, empty: contents === EMPTY, contents, rest };
      },
      restore: ({ key, start, end, empty, contents, rest }) => {
        this.open(keyId(key), key, { start, end }, empty ? EMPTY : contents).rest = rest;
      },
    });
  }

  find(id: KeyId, window: TimeWindow): FoldedPart | undefined {
    const part = this.tree.seek(id, window.end, window.start);
    return part && sameWindow(part.window, window) ? part : undefined;
  }

  /** The key's parts that end from `first` to `last`. No two of them may end together. */
  endingIn(id: KeyId, first: number, last: number): FoldedPart[] {
    const parts: FoldedPart[] = [];
    let part = this.tree.seek(id, first, -Infinity);
    for (; part && part.window.end <= last; part = this.tree.seek(id, part.window.end + 1, -Infinity))
      parts.push(part);
    return parts;
  }

  /** The key's first part that ends at or after `time`. */
  firstFrom(id: KeyId, time: number): FoldedPart | undefined {
    return this.tree.seek(id, time, -Infinity);
  }

  open(id: KeyId, key: unknown, window: TimeWindow, contents: unknown = EMPTY): FoldedPart {
    const { end: major, start: minor } = window;
    const serial = ++this.serial;
    const part = {
      id,
      key,
      window,
      serial,
      contents,
      rest: undefined,
      major,
      minor,
      left: undefined,
      right: undefined,
    };
    this.tree.insert(part);
    this.table?.changed(part);
    return part;
  }

  add(part: FoldedPart, addend: Addend): void {
    const { accumulating } = this;
    const { value, time, order } = addend;
    if (!part.rest && accumulating.canCopy(addend)) part.contents = accumulating.add(part.contents, addend);
    else (part.rest ??= []).push({ value, time, order });
    this.table?.changed(part);
  }

  empty(part: FoldedPart): void {
    part.contents = EMPTY;
    part.rest = undefined;
    this.table?.changed(part);
  }

  delete(part: FoldedPart): void {
    this.tree.remove(part);
    this.table?.removed(part);
  }

  /** Adds a copy of the part to `contents`. */
  addTo(contents: unknown, part: FoldedPart | undefined): unknown {
    const { accumulating } = this;
    if (!part) return contents;
    const merged = accumulating.merge(contents, part.contents);
    return part.rest ? part.rest.reduce((sum, addend) => accumulating.add(sum, addend), merged) : merged;
  }
}
