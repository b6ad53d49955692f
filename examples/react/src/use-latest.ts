import { useEffect, useState } from 'react';
import type { Observable } from 'rxjs';

/** The latest value of `source$`, which must be the same object from one render to the next. */
export function useLatest<T>(source$: Observable<T>, initial: NoInfer<T>): T {
  const [latest, setLatest] = useState(initial);
  useEffect(() => {
    const subscription = source$.subscribe(setLatest);
    return () => subscription.unsubscribe();
  }, [source$]);
  return latest;
}
