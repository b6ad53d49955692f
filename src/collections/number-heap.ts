/** A binary heap of bare numbers, the least first. */
export class NumberHeap {
  private readonly numbers: number[] = [];

  get size(): number {
    return this.numbers.length;
  }

  /** `Infinity` while it is empty. */
  get least(): number {
    return this.numbers.length ? this.numbers[0] : Infinity;
  }

  add(number: number): void {
    this.siftUp(number, this.numbers.length);
  }

  removeLeast(): void {
    const { numbers } = this;
    const last = numbers.pop()!;
    if (!numbers.length) return;
    let place = 0;
    for (let child = 1; child < numbers.length; child = 2 * place + 1) {
      if (child + 1 < numbers.length) child += +(numbers[child + 1] < numbers[child]);
      numbers[place] = numbers[child];
      place = child;
    }
    this.siftUp(last, place);
    // Optimised `pop` keeps an array's capacity; setting the length gives it back.
    if (numbers.length % 4096 === 4095) numbers.length += 0;
  }

  private siftUp(number: number, place: number): void {
    const { numbers } = this;
    for (let parent = (place - 1) >> 1; place && numbers[parent] > number; parent = (place - 1) >> 1) {
      numbers[place] = numbers[parent];
      place = parent;
    }
    numbers[place] = number;
  }
}
