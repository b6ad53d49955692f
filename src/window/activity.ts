/**
 * How many stages have started, and how many flushes stages have taken, in this process. Only `flushOn` reads these,
 * before and after a call, to tell whether a stage lies behind a subject or a `share()`. No result depends on them.
 */
export const stageActivity = { starts: 0, flushes: 0 };
