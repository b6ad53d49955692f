// Tasks for one time run by their `order`, which is a rank plus a serial number. No serial number reaches the next rank.

export const FIRST = 0;
export const SECOND = 2 ** 50;
export const LAST = 2 ** 51;
