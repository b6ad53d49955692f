/*
 * Splay trees whose items are their own nodes, so a tree is just its root, and one item costs nothing more. A change
 * takes logarithmic time, amortised, and constant time next to the previous one. Each gives the new root.
 */

interface Children<T> {
  left: T | undefined;
  right: T | undefined;
}

/** Nodes are in the order of `major`, and then of `minor`. No two in a tree have both alike. */
export interface SplayNode<T> extends Children<T> {
  readonly major: number;
  readonly minor: number;
}

/** Makes the first node at or after this place the root or, if there is none, the last. */
export function seek<T extends SplayNode<T>>(old: T, major: number, minor: number): T {
  const root = splay(old, major, minor);
  if (!root.right || !isBefore(root, major, minor)) return root;
  const next = splay(root.right, major, minor);
  root.right = undefined;
  next.left = root;
  return next;
}

export function isBefore<T>(node: SplayNode<T>, major: number, minor: number): boolean {
  return compare(major, minor, node) > 0;
}

export function insert<T extends SplayNode<T>>(old: T | undefined, node: T): T {
  if (!old) return node;
  const root = splay(old, node.major, node.minor);
  if (isBefore(root, node.major, node.minor)) {
    node.left = root;
    node.right = root.right;
    root.right = undefined;
  } else {
    node.right = root;
    node.left = root.left;
    root.left = undefined;
  }
  return node;
}

export function remove<T extends SplayNode<T>>(old: T, node: T): T | undefined {
  splay(old, node.major, node.minor);
  if (!node.left) return node.right;
  const root = splay(node.left, Infinity, Infinity);
  root.right = node.right;
  return root;
}

/** Adds all other nodes to a list of roots, given how many there are in all. */
export function addDescendants<T extends Children<T>>(nodes: T[], count: number): T[] {
  for (let i = 0; nodes.length < count; i++) {
    const { left, right } = nodes[i];
    if (left) nodes.push(left);
    if (right) nodes.push(right);
  }
  return nodes;
}

function compare(major: number, minor: number, node: { major: number; minor: number }): number {
  // Infinity less Infinity is NaN, which counts as a tie.
  return major - node.major || minor - node.minor || 0;
}

/** Brings the node at this place to the root, or else a neighbour of where it would be. */
function splay<T extends SplayNode<T>>(root: T, major: number, minor: number): T {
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
