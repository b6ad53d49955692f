import type { KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';
import { ChurnMap } from './churn-map';
import { addDescendants, insert, isBefore, remove, seek, type SplayNode } from './splay-tree';

export interface TreeNode<T> extends SplayNode<T> {
  readonly id: KeyId;
}

/** A splay tree for each key. A key with one item costs one map entry. */
export class TreeTable<T extends TreeNode<T>> {
  /** Nodes, of all keys. */
  count = 0;
  private readonly roots = new ChurnMap<KeyId, T>();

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
    if (!old) checkRoomForKey(this.roots.size);
    this.roots.set(node.id, insert(old, node));
    this.count++;
  }

  remove(node: T): void {
    const root = remove(this.roots.get(node.id)!, node);
    if (root) this.roots.set(node.id, root);
    else this.roots.delete(node.id);
    this.count--;
  }

  /** In no order. */
  nodes(): T[] {
    return addDescendants([...this.roots.values()], this.count);
  }

  private seekBelow(old: T, major: number, minor: number): T | undefined {
    const root = seek(old, major, minor);
    if (root !== old) this.roots.set(root.id, root);
    return isBefore(root, major, minor) ? undefined : root;
  }
}
