// Tasks for one time run by their `order`, which is a rank plus a serial number. No serial number reaches the next rank.

export const FIRST = 0;
// 2 ** 50 and 2 ** 51, as literals, since esbuild would keep a power in every bundle.
export const SECOND = 0x4_0000_0000_0000;
export const LAST = 0x8_0000_0000_0000;
