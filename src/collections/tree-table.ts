import type { KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';
import type { TimeWindow } from '../model/window';

export interface TreeNode<T> {
  readonly id: KeyId;
  readonly window: TimeWindow;
  left: T | undefined;
  right: T | undefined;
}

/**
 * For each key, a splay tree by window end, then start. The items are its nodes, so a key with one item costs one
 * map entry. A look-up takes logarithmic time, amortised, and constant time next to the previous one.
 */
export class TreeTable<T extends TreeNode<T>> extends Map<KeyId, T> {
  /** Nodes, where `size` is keys. */
  count = 0;

  /** The key's first node at or after these bounds. It becomes the root. */
  seek(id: KeyId, end: number, start: number): T | undefined {
    const old = this.get(id);
    if (!old || !compare(end, start, old)) return old;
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

  insert(node: T): void {
    const { end, start } = node.window;
    const old = this.get(node.id);
    const root = old && splay(old, end, start);
    if (!root) checkRoomForKey(this.size);
    else if (compare(end, start, root) > 0)
      [node.left, node.right, root.right] = [root, root.right, undefined];
    else [node.right, node.left, root.left] = [root, root.left, undefined];
    this.set(node.id, node);
    this.count++;
  }

  remove(node: T): void {
    splay(this.get(node.id)!, node.window.end, node.window.start);
    let root = node.right;
    if (node.left) (root = splay(node.left, Infinity, Infinity)).right = node.right;
    if (root) this.set(node.id, root);
    else this.delete(node.id);
    this.count--;
  }
}

function compare(end: number, start: number, { window }: { window: TimeWindow }): number {
  // Infinity less Infinity is NaN, which counts as a tie.
  return end - window.end || start - window.start || 0;
}

/** Brings the node with these bounds to the root, or else a neighbour of where it would be. */
function splay<T extends TreeNode<T>>(root: T, end: number, start: number): T {
  if (!root.left && !root.right) return root;
  // The nodes passed on the way down gather in two trees, under the opposite sides of `sides`.
  const sides: Pick<TreeNode<T>, 'left' | 'right'> = { left: undefined, right: undefined };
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
