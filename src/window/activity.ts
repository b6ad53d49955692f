/**
 * How many stages have started, and how many flushes stages and `sendInBatches` have taken, in this process. Only
 * `flushOn` reads these, before and after a call, to see past a subject or a `share()`. No result depends on them.
 */
export const stageActivity = { starts: 0, flushes: 0 };
