import type { KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';

interface Children<T> {
  left: T | undefined;
  right: T | undefined;
}

/** A key's nodes are in the order of `major`, and then of `minor`. No two of them have both alike. */
export interface TreeNode<T> extends Children<T> {
  readonly id: KeyId;
  readonly major: number;
  readonly minor: number;
}

/**
 * A splay tree for each key. The items are its nodes, so a key with one item costs one map entry. A look-up takes
 * logarithmic time, amortised, and constant time next to the previous one.
 */
export class TreeTable<T extends TreeNode<T>> {
  /** Nodes, of all keys. */
  count = 0;
  private readonly roots = new Map<KeyId, T>();

  has(id: KeyId): boolean {
    return this.roots.has(id);
  }

  /** The key's first node at or after this place. It becomes the root, so it has a `right` only if another follows. */
  seek(id: KeyId, major: number, minor: number): T | undefined {
    const root = this.roots.get(id);
    if (root === undefined || (root.major === major && root.minor === minor)) return root;
    return this.seekBelow(root, major, minor);
  }

  last(id: KeyId): T | undefined {
    this.seek(id, Infinity, Infinity);
    return this.roots.get(id);
  }

  insert(node: T): void {
    const old = this.roots.get(node.id);
    const root = old && splay(old, node.major, node.minor);
    if (!root) {
      checkRoomForKey(this.roots.size);
    } else if (compare(node.major, node.minor, root) > 0) {
      node.left = root;
      node.right = root.right;
      root.right = undefined;
    } else {
      node.right = root;
      node.left = root.left;
      root.left = undefined;
    }
    this.roots.set(node.id, node);
    this.count++;
  }

  remove(node: T): void {
    splay(this.roots.get(node.id)!, node.major, node.minor);
    let root = node.right;
    if (node.left) {
      root = splay(node.left, Infinity, Infinity);
      root.right = node.right;
    }
    if (root) this.roots.set(node.id, root);
    else this.roots.delete(node.id);
    this.count--;
  }

  /** In no order. */
  nodes(): T[] {
    const nodes = [...this.roots.values()];
    for (let i = 0; nodes.length < this.count; i++) {
      const { left, right } = nodes[i];
      if (left) nodes.push(left);
      if (right) nodes.push(right);
    }
    return nodes;
  }

  private seekBelow(old: T, major: number, minor: number): T | undefined {
    let root = splay(old, major, minor);
    if (root.right && compare(major, minor, root) > 0) {
      const next = splay(root.right, major, minor);
      root.right = undefined;
      next.left = root;
      root = next;
    }
    if (root !== old) this.roots.set(root.id, root);
    return compare(major, minor, root) > 0 ? undefined : root;
  }
}

function compare(major: number, minor: number, node: { major: number; minor: number }): number {
  // Infinity less Infinity is NaN, which counts as a tie.
  return major - node.major || minor - node.minor || 0;
}

/** Brings the node at this place to the root, or else a neighbour of where it would be. */
function splay<T extends TreeNode<T>>(root: T, major: number, minor: number): T {
  if (!root.left && !root.right) return root;
  // The nodes passed on the way down gather in two trees, under the opposite sides of `sides`.
  const sides: Children<T> = { left: undefined, right: undefined };
  let lesser = sides;
  let greater = sides;
  for (;;) {
    const side = compare(major, minor, root);
    let child = side < 0 ? root.left : root.right;
    if (!side || !child) break;
    if (side * compare(major, minor, child) > 0) {
      root = rotate(root, child);
      child = side < 0 ? root.left : root.right;
      if (!child) break;
    }
    if (side < 0) {
      greater.left = root;
      greater = root;
    } else {
      lesser.right = root;
      lesser = root;
    }
    root = child;
  }
  lesser.right = root.left;
  greater.left = root.right;
  root.left = sides.right;
  root.right = sides.left;
  return root;
}

/** Lifts `child` above `parent`. */
function rotate<T extends Children<T>>(parent: T, child: T): T {
  if (parent.left === child) {
    parent.left = child.right;
    child.right = parent;
  } else {
    parent.right = child.left;
    child.left = parent;
  }
  return child;
}
