// What the pins of the stores share.

/** The case whose snapshot each store holds. Its keys have line breaks, an emoji and half of one. */
export const STORED_CASE = 'data/keys-tumbling';

/** Programs wrap the stores, to compress or encrypt, so these hold other text than snapshots too. */
export const WRAPPED_TEXT = 'not a snapshot:\r\n\u0000é😀\n';

/** A `Storage` over the fields of `items`. */
export const storageOver = (items) => ({
  getItem: (name) => items[name] ?? null,
  setItem(name, text) {
    items[name] = String(text);
  },
  removeItem(name) {
    delete items[name];
  },
});
