import { of } from 'rxjs';
import { eventTime, filterValues, funnel, values } from 'rxjs-windowing';

const events$ = of(
  { user: 'u1', type: 'cart', at: '2024-05-01T10:00Z' },
  // This payment overtook its cart on the way.
  { user: 'u2', type: 'pay', at: '2024-05-01T10:06Z' },
  { user: 'u2', type: 'cart', at: '2024-05-01T10:05Z' },
  { user: 'u1', type: 'cart', at: '2024-05-01T10:10Z' },
  { user: 'u3', type: 'view', at: '2024-05-01T11:00Z' },
);

events$
  .pipe(
    // On a live stream, idleAfter lets the half hour run out when nobody is shopping.
    eventTime((event) => event.at, { outOfOrder: '2m', idleAfter: '1m' }),
    funnel((event) => event.user, [(event) => event.type === 'cart', (event) => event.type === 'pay'], {
      within: '30m',
      onLate: ({ value }) => console.warn('Too late to count:', value),
    }),
    filterValues((attempt) => !attempt.completed),
    values(),
  )
  .subscribe(({ key, steps: [cart] }) => console.log(`${key} left a cart at ${cart.at}`));
