/** An array that also takes and gives up its first item in constant time, which a long `Array` does not. */
export class List<T> {
  /** The places before `head` are spare. */
  private places: (T | undefined)[] = [];
  private head = 0;

  get length(): number {
    return this.places.length - this.head;
  }

  /** `undefined` past the end. */
  get(index: number): T {
    return this.places[this.head + index] as T;
  }

  toArray(): T[] {
    return this.places.slice(this.head) as T[];
  }

  insert(index: number, item: T): void {
    if (index || !this.length) {
      this.places.splice(this.head + index, 0, item);
      return;
    }
    if (!this.head) this.keepSpare(this.length);
    this.places[--this.head] = item;
  }

  remove(index: number): void {
    if (index) {
      this.places.splice(this.head + index, 1);
      return;
    }
    this.places[this.head++] = undefined;
    if (this.head > 2 * this.length + 8) this.keepSpare(0);
  }

  private keepSpare(count: number): void {
    this.places = new Array<T | undefined>(count).fill(undefined).concat(this.toArray());
    this.head = count;
  }
}
