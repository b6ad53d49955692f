/*
 * A list of values as JSON, laid out by column: a list of like objects becomes one list for each field. That is what
 * JSON reads and writes fastest, and it names each field once. docs/checkpoint-format.md describes each form.
 */
export type Column = unknown[] | Primitives | Containers | Mixed;

type Primitives =
  | { same: Column }
  | { base: number; plus: number[] }
  | { base: number; steps: number[] }
  /** A list that came earlier, by its number, as when the key is also a field of the element. */
  | { again: number }
  | { numbers: string[] }
  | { bigints: string[] }
  | { undefined: true };

export type Containers =
  | { fields: string[]; columns: Column[]; bare?: true }
  | { flat: object }
  | { tuples: Column[] }
  | { lengths: Column; items: Column }
  | { sets: Column; items: Column }
  | { maps: Column; keys: Column; values: Column }
  | { devalue: string }
  /** Objects that came earlier, by their number, so that sharing and cycles survive. */
  | { earlier: Column };

/** Values of several kinds: each value's group, and then the groups. */
interface Mixed {
  kinds: Column;
  groups: Column[];
}
