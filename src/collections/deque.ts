/** A queue that is quick at both ends, which a long array is not at its front. It is two stacks, back to back. */
export class Deque<T> {
  size = 0;
  /** The first items, last to first. */
  private front: T[] = [];
  private back: T[] = [];

  push(item: T): void {
    this.back.push(item);
    this.size++;
  }

  unshift(item: T): void {
    this.front.push(item);
    this.size++;
  }

  get first(): T | undefined {
    return this.front.length ? this.front.at(-1) : this.back[0];
  }

  /** It must not be empty. */
  shift(): T {
    if (!this.front.length) [this.front, this.back] = [this.back.reverse(), this.front];
    this.size--;
    return this.front.pop()!;
  }

  toArray(): T[] {
    return [...this.front].reverse().concat(this.back);
  }
}
