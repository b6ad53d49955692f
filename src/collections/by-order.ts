/** Below this, a typed array costs more to make than it saves. */
const FEW = 12;

/** The items by rising `order`, which is a whole number from 0 to `most`. It may sort `items` in place. */
export function byOrder<T extends { readonly order: number }>(items: T[], most: number): T[] {
  const { length } = items;
  if (length < FEW || !Number.isSafeInteger((most + 1) * length))
    return items.sort((a, b) => a.order - b.order);
  // With each index packed under its order, the native sort needs no callback, and is several times faster.
  const packed = new Float64Array(length);
  for (let i = 0; i < length; i++) packed[i] = items[i].order * length + i;
  packed.sort();
  return items.map((_, i) => items[packed[i] % length]);
}
