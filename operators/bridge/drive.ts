import { Observable } from 'rxjs';
import { ambientSlot, withAmbient } from '../../src/model/ambient';
import { check } from '../../src/model/checks';
import type { Context, Operator } from '../../src/core/operator';
import { Driver } from './driver';
import type { StatefulOptions } from './options';
import { Port } from './port';
import { surroundingsOf, type Surroundings } from './surroundings';

/** An observable that runs `inputs` through a new operator for each subscription. */
export function drive<Out>(
  inputs: readonly Observable<unknown>[],
  create: (context: Context) => Operator,
  options: StatefulOptions = {},
): Observable<Out> {
  const { id } = options;
  check(id === undefined || (typeof id === 'string' && id), 'id', 'some text', id);
  const builtIn = ambientSlot().current;

  return new Observable((destination) => {
    const ambient = ambientSlot().current as Surroundings | undefined;
    const surroundings =
      surroundingsOf(destination) ?? (builtIn === ambient ? ambient : { ...ambient, isShared: true });
    const driver = new Driver(destination, surroundings ?? {}, inputs.length, create, options);
    inputs.forEach((input, index) => {
      const port = new Port(driver, index);
      driver.add(port);
      if (!driver.closed) withAmbient(surroundings, () => input.subscribe(port));
    });
  });
}
