// The README's figures alone: the bare sum, sessions and the shipped job beside Flink, each at two sets of sizes.
import { reportJobs } from './shipped.js';
import { reportBesideFlink } from './speed.js';

export function report() {
  reportBesideFlink();
  reportJobs();
}
