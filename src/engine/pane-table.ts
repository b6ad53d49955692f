import type { KeyId } from '../keys';
import { checkRoomForKey } from '../limits';
import type { Pane } from './pane';

/**
 * Each key's panes, as a splay tree by end, then start. The panes are its nodes, so a key with one window costs
 * one map entry. A look-up takes logarithmic time, amortised, and constant time next to the previous one.
 */
export class PaneTable extends Map<KeyId, Pane> {
  /** The key's first pane at or after these bounds. It becomes the root. */
  seek(id: KeyId, end: number, start: number): Pane | undefined {
    const old = this.get(id);
    if (!old) return;
    let root = splay(old, end, start);
    if (root.right && compare(end, start, root) > 0) {
      const next = splay(root.right, end, start);
      root.right = undefined;
      next.left = root;
      root = next;
    }
    if (root !== old) this.set(id, root);
    return compare(end, start, root) > 0 ? undefined : root;
  }

  insert(pane: Pane): void {
    const { end, start } = pane.window;
    const next = this.seek(pane.id, end, start);
    if (next) {
      pane.left = next.left;
      pane.right = next;
      next.left = undefined;
    } else if (!(pane.left = this.get(pane.id))) {
      checkRoomForKey(this.size);
    }
    this.set(pane.id, pane);
  }

  remove(pane: Pane): void {
    this.seek(pane.id, pane.window.end, pane.window.start);
    let root = pane.right;
    if (pane.left) (root = splay(pane.left, Infinity, Infinity)).right = pane.right;
    if (root) this.set(pane.id, root);
    else this.delete(pane.id);
  }
}

function compare(end: number, start: number, { window }: Pane): number {
  // Infinity less Infinity is NaN, which counts as a tie.
  return end - window.end || start - window.start || 0;
}

/** Brings the pane with these bounds to the root, or else a neighbour of where it would be. */
function splay(root: Pane, end: number, start: number): Pane {
  if (!root.left && !root.right) return root;
  // The panes passed on the way down gather in two trees, under the opposite sides of `sides`.
  const sides: Pick<Pane, 'left' | 'right'> = { left: undefined, right: undefined };
  let lesser = sides;
  let greater = sides;
  for (;;) {
    const side = compare(end, start, root);
    let child = side < 0 ? root.left : root.right;
    if (!side || !child) break;
    if (side * compare(end, start, child) > 0) {
      if (side < 0) [root.left, child.right] = [child.right, root];
      else [root.right, child.left] = [child.left, root];
      root = child;
      child = side < 0 ? root.left : root.right;
      if (!child) break;
    }
    if (side < 0) greater = greater.left = root;
    else lesser = lesser.right = root;
    root = child;
  }
  lesser.right = root.left;
  greater.left = root.right;
  root.left = sides.right;
  root.right = sides.left;
  return root;
}
