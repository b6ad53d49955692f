// Usage: keep-saving.js PATH. Counts the numbers from 1 up by key, and prints the position of each save that is done.
import { setImmediate as turn } from 'node:timers/promises';
import { Subject } from 'rxjs';
import * as w from 'rxjs-windowing';
import { fileStore } from 'rxjs-windowing/node';
import { countByKey } from './count-by-key.js';

const store = fileStore(process.argv[2]);
const [source, on] = [new Subject(), new Subject()];
let position = (await w.savedPosition(store)) ?? 0;
source.pipe(w.checkpointed(countByKey, { store, on, positionOf: (n) => n })).subscribe({
  error(error) {
    console.log(`failed ${error.code}`);
    process.exit(1);
  },
});

for (;;) {
  for (let i = 0; i < 300; i++) source.next(++position);
  on.next();
  while ((await w.savedPosition(store)) !== position) await turn();
  console.log(`saved ${position}`);
}
