// Usage: hold-store.js PATH HOW. Counts one element under a checkpoint, saves, and stays until its input closes.
import { pipe, Subject } from 'rxjs';
import * as w from 'rxjs-windowing';
import { fileStore } from 'rxjs-windowing/node';

const [path, how] = process.argv.slice(2);
const file = fileStore(path);
const store = how === 'wrapped' ? { load: () => file.load(), save: (text) => file.save(text) } : file;
const position = ((await w.savedPosition(file)) ?? 0) + 1;

const source = new Subject();
const count = pipe(w.windowAll(w.countWindow(100)), w.aggregateWindow(w.countOf()));
source.pipe(w.checkpointed(count, { store, every: 1, positionOf: (input) => input })).subscribe({
  error(error) {
    console.log(`refused ${error instanceof w.CheckpointError} ${error.code}`);
    process.exit(1);
  },
});
source.next(position);
while ((await w.savedPosition(file)) !== position);
console.log(`saved ${position}`);
process.stdin.resume();
