const MAX_BLOCK = 512;

/** Numbers in order, with repeats and no `NaN`. They lie in short blocks, so that a change moves few of them. */
export class SortedNumbers {
  size = 0;
  private readonly blocks: number[][] = [[]];

  add(number: number): void {
    const place = this.placeOfBlock(number);
    const block = this.blocks[place];
    block.splice(indexIn(block, number), 0, number);
    if (block.length > MAX_BLOCK) this.blocks.splice(place + 1, 0, block.splice(MAX_BLOCK / 2));
    this.size++;
  }

  /** Takes out one of a number that is there. */
  delete(number: number): void {
    const place = this.placeOfBlock(number);
    const block = this.blocks[place];
    block.splice(indexIn(block, number), 1);
    if (!block.length && this.blocks.length > 1) this.blocks.splice(place, 1);
    this.size--;
  }

  at(index: number): number {
    let place = 0;
    for (; index >= this.blocks[place].length; place++) index -= this.blocks[place].length;
    return this.blocks[place][index];
  }

  /** The first block that reaches the number, or else the last. */
  private placeOfBlock(number: number): number {
    let low = 0;
    let high = this.blocks.length - 1;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const block = this.blocks[middle];
      if (block[block.length - 1] < number) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

function indexIn(block: number[], number: number): number {
  let low = 0;
  let high = block.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (block[middle] < number) low = middle + 1;
    else high = middle;
  }
  return low;
}
