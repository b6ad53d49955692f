// Prints the first results of each query. Usage: npx tsx examples/nexmark/run.ts
import { from, take, toArray, type Observable } from 'rxjs';
import { siteEvents } from './events';
import { queries } from './queries';

for (const [name, query] of Object.entries(queries)) {
  const results$: Observable<object> = query(from(siteEvents(500_000)));
  results$.pipe(take(5), toArray()).subscribe((rows) => {
    console.log(`${name}: ${query.name}`);
    console.table(rows);
  });
}
