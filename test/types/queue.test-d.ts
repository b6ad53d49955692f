import axios from 'axios';
import { of, type Observable } from 'rxjs';
import { expectTypeOf, it } from 'vitest';
import { postJson, sendInBatches } from 'rxjs-windowing/browser';

const clicks$ = of({ page: '/' });
type Batches = Observable<{ page: string }[]>;

it('the queue keeps the type of its events with any send', () => {
  expectTypeOf(clicks$.pipe(sendInBatches(postJson('/a'), { name: 'a' }))).toEqualTypeOf<Batches>();
  const send = postJson('/a');
  expectTypeOf(clicks$.pipe(sendInBatches(send, { name: 'a' }))).toEqualTypeOf<Batches>();
  const viaAxios$ = clicks$.pipe(sendInBatches((events) => axios.post('/a', events), { name: false }));
  expectTypeOf(viaAxios$).toEqualTypeOf<Batches>();
  const viaObservable$ = clicks$.pipe(sendInBatches((events) => of(events[0].page), { name: false }));
  expectTypeOf(viaObservable$).toEqualTypeOf<Batches>();
});

it('the queue wants a name, and a send that tells how it went', () => {
  // @ts-expect-error There is no name.
  clicks$.pipe(sendInBatches(postJson('/a'), {}));
  // @ts-expect-error Nothing is returned.
  clicks$.pipe(sendInBatches(() => {}, { name: 'a' }));
});
